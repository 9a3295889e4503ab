#include "sync/shard.h"

#include "sync/atomic.h"

_Thread_local unsigned rook_thread_shard;

unsigned rook_shard_assign(void)
{
    static atomic_uint threads;
    /* Relaxed: any shard is correct. */
    rook_thread_shard = sync_add(&threads, 1, relaxed) % SHARDS + SHARDS;
    return rook_thread_shard;
}
