/*
 * A nap grows exponentially with the backlog, and in proportion to the writers that nap. So the
 * backlog settles where they retire as fast as the drains release, however many they are.
 *
 * Writers that outnumber the processors run by turns, and each may add much of the backlog in one.
 * A malloc with a heap for each thread then comes to keep every heap at its own peak, which is
 * several times the backlog in all. So such a crowd has a lower limit.
 *
 * A drain that makes no progress may be waiting for a thread that only lacks a processor, and gets
 * one as the writers nap. If it still makes none after the time that would take, it is stalled: by
 * a parked reader, or in a callback. Naps cannot help then, so the limit doubles again and again
 * until the writers have their full speed.
 *
 * The naps themselves stall a drain if a writer takes them holding a lock that the callbacks need.
 * Then one stall follows straight on another, with no grace period between, and all naps are waived
 * for a while.
 *
 * Nothing here orders memory, and a lost race only changes the length of a nap. So every access is
 * relaxed, and none is a point for the tests' scheduler.
 */
#include "sync/pace.h"

#include "base/bits.h"
#include "base/clock.h"
#include "base/compiler.h"
#include "sync/registry.h"
#include "sync/thread.h"
#include "sync/wait.h"

#include <pthread.h>

enum {
    NAP_DOUBLES_EVERY = 1 << 20, /* bytes beyond the limit */
    MOST_DOUBLINGS = 24,
    PROCESSORS_PER_STEP = 16, /* for each PACE_STEP in it */
    LONGEST_STEP = 4 * PACE_STEP,
    REMEMBERED_WRITERS = 256,
    MOST_SIDE_BY_SIDE = 8, /* however large the writes, one for each processor fits, up to this */

    /* Times in microseconds. */
    SHORTEST_NAP = 50,     /* for one PACE_STEP */
    LONGEST_SLICE = 20000, /* between two looks at the backlog */
    LONGEST_GAP = 2 * LONGEST_SLICE,
    PATIENCE = 300000,
    PATIENCE_PER_READER = 8000, /* each may have to wait for the time slices of all the others */
    MOST_PATIENCE = 4000000,
    LIMIT_DOUBLES_EVERY = 50000,
    STRAIGHT_AFTER = 2 * LONGEST_SLICE,
    WAIVER_LASTS = 2000000,
    CENSUS_EVERY = 100000,
    CROWD_LASTS = 2000000, /* after it was last seen */
};

#define peek(object) atomic_load_explicit(object, memory_order_relaxed)
#define poke(object, value) atomic_store_explicit(object, value, memory_order_relaxed)

static struct {
    _Alignas(CACHE_LINE) atomic_size_t bytes; /* a running total, which only drains write */
} progress;

/* What the writers last saw of that. */
static struct {
    _Alignas(CACHE_LINE) atomic_size_t progress;
    _Atomic uint64_t since; /* 0 before the first look */
    _Atomic uint64_t last_look;
    _Atomic uint64_t watched; /* how much of the time from `since` on they have seen pass */
    atomic_size_t patience;   /* 0 until PATIENCE has run out */
    _Atomic uint64_t resumed; /* the end of this drain's last stall or waiver, or 0 */
} watch;

static atomic_size_t nappers;

/* The writers that have met a backlog above CROWDED_LIMIT in one period of CENSUS_EVERY. */
static struct {
    _Alignas(CACHE_LINE) _Atomic uint64_t period;
    atomic_size_t writers;
    _Atomic uintptr_t ids[REMEMBERED_WRITERS];
    _Atomic uint64_t crowded_until; /* 0 if there has never been a crowd */
} census;

/* A new thread that has the id of one that has ended is its successor, and no further writer. */
static bool is_counted(uintptr_t id)
{
    for (size_t i = min_size(peek(&census.writers), REMEMBERED_WRITERS); i-- > 0;) {
        if (peek(&census.ids[i]) == id)
            return true;
    }
    return false;
}

static void count_writer(uint64_t now)
{
    static _Thread_local uint64_t counted_in;
    uint64_t period = now / CENSUS_EVERY + 1;
    if (counted_in == period)
        return;
    counted_in = period;
    if (peek(&census.period) < period) {
        poke(&census.period, period);
        poke(&census.writers, 0);
    }
    uintptr_t id = (uintptr_t)pthread_self();
    if (is_counted(id))
        return;
    size_t others = atomic_fetch_add_explicit(&census.writers, 1, memory_order_relaxed);
    if (others < REMEMBERED_WRITERS)
        poke(&census.ids[others], id);
    if (others >= rook_thread_processors())
        poke(&census.crowded_until, now + CROWD_LASTS);
}

size_t rook_pace_step(void)
{
    size_t step = PACE_STEP;
    while (step < LONGEST_STEP && step / PACE_STEP * PROCESSORS_PER_STEP < rook_thread_processors())
        step *= 2;
    return step;
}

bool rook_pace_is_crowded(void)
{
    uint64_t until = peek(&census.crowded_until);
    return until && monotonic_microseconds() < until;
}

void rook_pace_progress(size_t bytes)
{
    poke(&progress.bytes, peek(&progress.bytes) + bytes);
}

void rook_pace_grace_period(void)
{
    poke(&watch.resumed, 0);
    rook_pace_progress(1);
}

static void note_end_of_stall(uint64_t now)
{
    uint64_t resumed = peek(&watch.resumed);
    bool is_straight_after = resumed && peek(&watch.since) - resumed < STRAIGHT_AFTER;
    poke(&watch.resumed, is_straight_after ? now + WAIVER_LASTS : now);
}

/* A long gap between looks counts as a short one: the whole process may have stood still. */
static uint64_t time_watched(uint64_t now)
{
    uint64_t last = peek(&watch.last_look);
    if (now > last + SHORTEST_NAP &&
        atomic_compare_exchange_strong_explicit(&watch.last_look, &last, now, memory_order_relaxed,
                                                memory_order_relaxed))
        atomic_fetch_add_explicit(&watch.watched, min_size(now - last, LONGEST_GAP),
                                  memory_order_relaxed);
    return peek(&watch.watched);
}

/* For how long the drains have been stalled, or 0. The clock starts when writers begin to nap. */
static uint64_t stalled_for(uint64_t now)
{
    size_t seen = peek(&progress.bytes);
    if (seen != peek(&watch.progress) || !peek(&watch.since)) {
        if (peek(&watch.patience) &&
            atomic_exchange_explicit(&watch.patience, 0, memory_order_relaxed))
            note_end_of_stall(now);
        poke(&watch.since, now);
        poke(&watch.last_look, now);
        poke(&watch.watched, 0);
        poke(&watch.progress, seen);
    }
    uint64_t watched = time_watched(now);
    if (watched < PATIENCE)
        return 0;

    size_t patience = peek(&watch.patience);
    size_t readers = 0;
    if (!patience && rook_registry_count_readers(&readers)) {
        patience = min_size(PATIENCE + readers * PATIENCE_PER_READER, MOST_PATIENCE);
        poke(&watch.patience, patience);
    }
    uint64_t end = patience ? patience : MOST_PATIENCE;
    return watched > end ? watched - end : 0;
}

static size_t writers_napping(void)
{
    return max_size(peek(&nappers), 1);
}

/* The whole nap, in microseconds, that `bytes` cost at these loads. */
static uint64_t nap_for(size_t bytes, size_t backlog, size_t in_flight, uint64_t now)
{
    if (now + STRAIGHT_AFTER < peek(&watch.resumed))
        return 0;
    size_t limit = pace_limit();
    if (backlog > limit)
        backlog >>= min_size(stalled_for(now) / LIMIT_DOUBLES_EVERY, MOST_DOUBLINGS);
    size_t load = max_size(backlog, in_flight);
    if (load <= limit)
        return 0;
    uint64_t steps = min_size(bytes / PACE_STEP, BACKLOG_LIMIT / PACE_STEP);
    return steps * SHORTEST_NAP * writers_napping()
           << min_size((load - limit) / NAP_DOUBLES_EVERY, MOST_DOUBLINGS);
}

/*
 * Whether the drains have freed twice this writer's bytes for each writer that naps. At that pace
 * the backlog falls, so the writers need not wait out all that a parked reader has left behind.
 */
static bool has_been_made_up_for(size_t bytes, size_t progress_before)
{
    return (peek(&progress.bytes) - progress_before) / 2 / writers_napping() >= bytes;
}

static void nap(size_t bytes, size_t (*backlog)(void), size_t (*in_flight)(uint64_t now))
{
    uint64_t start = monotonic_microseconds();
    size_t load = max_size(backlog(), in_flight(start));
    if (load <= CROWDED_LIMIT)
        return;
    count_writer(start);
    if (load <= pace_limit())
        return;

    size_t progress_before = peek(&progress.bytes);
    atomic_fetch_add_explicit(&nappers, 1, memory_order_relaxed);
    uint64_t now = start;
    while (now - start < nap_for(bytes, backlog(), in_flight(now), now) &&
           !has_been_made_up_for(bytes, progress_before)) {
        rook_wait_nap((unsigned)min_size(SHORTEST_NAP + (now - start) / 2, LONGEST_SLICE));
        now = monotonic_microseconds();
        count_writer(now); /* a crowd that naps is still one */
    }
    atomic_fetch_sub_explicit(&nappers, 1, memory_order_relaxed);
}

static size_t none_in_flight(uint64_t now)
{
    (void)now;
    return 0;
}

void rook_pace_nap(size_t bytes, size_t (*backlog)(void))
{
    if (backlog() > CROWDED_LIMIT)
        nap(bytes, backlog, none_in_flight);
}

void rook_pace_nap_ahead(size_t bytes, size_t (*backlog)(void))
{
    nap(bytes, backlog, rook_in_flight_bytes);
}

struct flight rook_pace_begin_flight(size_t bytes)
{
    size_t heaviest = pace_limit() / min_size(rook_thread_processors(), MOST_SIDE_BY_SIDE);
    return rook_in_flight_add(min_size(bytes, heaviest), monotonic_microseconds());
}

void rook_pace_after_fork_child(void)
{
    poke(&nappers, 0);
}
