#include "cache/timers.h"

#include "base/assert.h"
#include "base/memory.h"

/* Each level that a timer moves writes to another entry, so the heap is wide and shallow. */
enum { CHILDREN = 8, FEWEST_TIMERS = 4, SHRINK_FACTOR = 4 };

static bool resize_heap(struct timers *timers, size_t capacity, const rook_allocator *allocator)
{
    struct timer *heap = NULL;
    if (capacity) {
        heap = memory_allocate(allocator, capacity * sizeof *heap, _Alignof(struct timer));
        if (!heap)
            return false;
        if (timers->count)
            memcpy(heap, timers->heap, timers->count * sizeof *heap);
    }
    if (timers->heap)
        memory_release(allocator, timers->heap, timers->capacity * sizeof *heap,
                       _Alignof(struct timer));
    timers->heap = heap;
    timers->capacity = (uint32_t)capacity;
    return true;
}

bool rook_timers_reserve(struct timers *timers, size_t count, const rook_allocator *allocator)
{
    if (count <= timers->capacity)
        return true;
    size_t capacity = max_size(count + count / 2, FEWEST_TIMERS);
    return capacity <= UINT32_MAX && resize_heap(timers, capacity, allocator);
}

void rook_timers_shrink(struct timers *timers, const rook_allocator *allocator)
{
    if ((size_t)timers->count * SHRINK_FACTOR < timers->capacity)
        (void)resize_heap(timers, 2 * (size_t)timers->count, allocator); /* or it stays as it is */
}

static void put_timer(struct timers *timers, size_t at, struct timer timer)
{
    timers->heap[at] = timer;
    timer.entry->timer = (uint32_t)at + 1;
}

/* Of a timer that has children. */
static size_t earliest_child(const struct timers *timers, size_t parent)
{
    size_t first = parent * CHILDREN + 1;
    size_t end = min_size(first + CHILDREN, timers->count);
    size_t earliest = first;
    for (size_t child = first + 1; child < end; child++) {
        if (timers->heap[child].due < timers->heap[earliest].due)
            earliest = child;
    }
    return earliest;
}

/* Puts `timer` in the heap, which has a hole `at`. */
static void sift_timer(struct timers *timers, size_t at, struct timer timer)
{
    while (at && timers->heap[(at - 1) / CHILDREN].due > timer.due) {
        put_timer(timers, at, timers->heap[(at - 1) / CHILDREN]);
        at = (at - 1) / CHILDREN;
    }
    while (at * CHILDREN + 1 < timers->count) {
        size_t child = earliest_child(timers, at);
        if (timers->heap[child].due >= timer.due)
            break;
        put_timer(timers, at, timers->heap[child]);
        at = child;
    }
    put_timer(timers, at, timer);
}

void rook_timers_set(struct timers *timers, struct cache_entry *entry, uint64_t due)
{
    if (due != DEADLINE_NEVER) {
        ASSERT(entry->timer || timers->count < timers->capacity);
        sift_timer(timers, entry->timer ? entry->timer - 1 : timers->count++,
                   (struct timer){due, entry});
    } else if (entry->timer) {
        size_t hole = entry->timer - 1;
        entry->timer = 0;
        if (hole != --timers->count)
            sift_timer(timers, hole, timers->heap[timers->count]);
    }
}
