#include "sync/in_flight.h"

#include "base/bits.h"
#include "sync/pace.h"
#include "sync/thread.h"

/* However large their writes, one writer for each processor fits in the limit, up to this many. */
enum { MOST_SIDE_BY_SIDE = 8 };

struct in_flight rook_in_flight;
_Thread_local size_t rook_own_weight_in_flight;
static _Thread_local bool own_is_unforeseen;

void rook_in_flight_begin(size_t bytes, bool foreseen)
{
    size_t heaviest = CROWDED_LIMIT / min_size(rook_thread_processors(), MOST_SIDE_BY_SIDE);
    size_t weight = min_size(bytes, heaviest);
    if (weight <= rook_own_weight_in_flight)
        return;
    atomic_fetch_add_explicit(&rook_in_flight.weight, weight - rook_own_weight_in_flight,
                              memory_order_relaxed);
    rook_own_weight_in_flight = weight;
    if (!foreseen && !own_is_unforeseen) {
        atomic_fetch_add_explicit(&rook_in_flight.unforeseen, 1, memory_order_relaxed);
        own_is_unforeseen = true;
    }
}

void rook_in_flight_end(void)
{
    atomic_fetch_sub_explicit(&rook_in_flight.weight, rook_own_weight_in_flight,
                              memory_order_relaxed);
    if (own_is_unforeseen)
        atomic_fetch_sub_explicit(&rook_in_flight.unforeseen, 1, memory_order_relaxed);
    rook_own_weight_in_flight = 0;
    own_is_unforeseen = false;
}

void rook_in_flight_after_fork_child(void)
{
    atomic_store_explicit(&rook_in_flight.weight, rook_own_weight_in_flight, memory_order_relaxed);
    atomic_store_explicit(&rook_in_flight.unforeseen, own_is_unforeseen, memory_order_relaxed);
}
