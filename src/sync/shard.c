#include "sync/shard.h"

#include "base/module.h"
#include "sync/atomic.h"

#include <errno.h>
#include <unistd.h>

enum { SHARDS_PER_PROCESSOR = 2 };

_Thread_local unsigned rook_thread_shard;

static atomic_uint own_count;
static atomic_uint *known = &own_count;

static unsigned shards_for_this_machine(void)
{
    int saved_errno = errno;
    long processors = sysconf(_SC_NPROCESSORS_ONLN);
    errno = saved_errno;
    unsigned count = FEWEST_SHARDS;
    while (count < MOST_SHARDS && count < SHARDS_PER_PROCESSOR * processors)
        count *= 2;
    return count;
}

unsigned rook_shard_count(void)
{
    if (FEWEST_SHARDS == MOST_SHARDS)
        return MOST_SHARDS;

    /* Relaxed: the first answer stands for good, and nothing else comes with it. */
    unsigned count = atomic_load_explicit(known, memory_order_relaxed);
    if (likely(count))
        return count;
    unsigned own = shards_for_this_machine();
    bool is_first = atomic_compare_exchange_strong_explicit(
        known, &count, own, memory_order_relaxed, memory_order_relaxed);
    return is_first ? own : count;
}

/* Counting processors reads a file, which a write should not, and a sandbox may later forbid. */
AT_LOAD static void count_shards_early(void)
{
    known = rook_share(SHARED_SHARD_COUNT, NULL, &own_count);
    (void)rook_shard_count();
}

unsigned rook_shard_assign(void)
{
    static atomic_uint threads;
    /* Relaxed: any shard is correct. */
    rook_thread_shard = sync_add(&threads, 1, relaxed) % rook_shard_count() + MOST_SHARDS;
    return rook_thread_shard;
}
