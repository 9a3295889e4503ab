/* Threads take shards in turn, so that what they count or queue lies on different cache lines. */
#ifndef ROOK_SYNC_SHARD_H
#define ROOK_SYNC_SHARD_H

#include "base/compiler.h"

#include <stdbool.h>

/* The scheduler steps through every shard of every drain, and has few threads. */
#ifdef ROOK_TINY_SEGMENTS
enum { FEWEST_SHARDS = 8, MOST_SHARDS = 8 };
#else
enum { FEWEST_SHARDS = 32, MOST_SHARDS = 512 };
#endif

/* A power of two between those, with two for each processor if it can. It never changes. */
unsigned rook_shard_count(void);

/* 0 until the thread first asks; then its shard, plus MOST_SHARDS. */
extern _Thread_local unsigned rook_thread_shard;

unsigned rook_shard_assign(void);

/* Whether this_shard() is sure to make no call, and to give less than `end`. */
static ALWAYS_INLINE bool has_shard_below(unsigned end)
{
    return rook_thread_shard - MOST_SHARDS < end;
}

/* Less than rook_shard_count(). */
static ALWAYS_INLINE unsigned this_shard(void)
{
    unsigned shard = rook_thread_shard;
    return (likely(shard) ? shard : rook_shard_assign()) - MOST_SHARDS;
}

#endif
