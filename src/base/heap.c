#include "base/heap.h"

#include "base/pages.h"

#include <stdint.h>

enum { MOST_POSTPONED = 4 << 20 };

_Thread_local bool rook_heap_is_avoided;
_Atomic(void *) rook_heap_postponed;

static _Thread_local size_t postponed_bytes; /* since this thread last found the stack empty */

void rook_heap_avoid_if_limited(void)
{
    rook_heap_is_avoided = rook_address_space_limit() != SIZE_MAX;
}

void rook_heap_postpone(void *block, size_t size)
{
    /* Relaxed: the CAS checks the guess. Its release pairs with rook_heap_free_postponed(). */
    void *top = atomic_load_explicit(&rook_heap_postponed, memory_order_relaxed);
    postponed_bytes = (top ? postponed_bytes : 0) + size;
    if (postponed_bytes > MOST_POSTPONED || size < sizeof top) {
        rook_heap_is_avoided = false;
        free(block);
        heap_catch_up();
        return;
    }
    do {
        *(void **)block = top;
    } while (!atomic_compare_exchange_strong_explicit(&rook_heap_postponed, &top, block,
                                                      memory_order_release, memory_order_relaxed));
}

void rook_heap_free_postponed(void)
{
    void *block = atomic_exchange_explicit(&rook_heap_postponed, NULL, memory_order_acquire);
    while (block) {
        void *next = *(void **)block;
        free(block);
        block = next;
    }
}
