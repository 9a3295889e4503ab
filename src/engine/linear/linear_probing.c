#include "engine/linear/operations.h"

_Thread_local bool rook_linear_claimed_last;

/* This engine is chosen for speed, so it grows by doubling: smaller steps copy more often. */
const struct pair_engine rook_linear_engine = {LINEAR_ENGINE};

/* At two thirds full, one window of tags settles about nine misses in ten. */
static size_t sparse_limit(size_t size)
{
    return size * 2 / 3;
}

#pragma GCC diagnostic ignored "-Woverride-init"
const struct pair_engine rook_sparse_linear_engine = {LINEAR_ENGINE, .engine.limit = sparse_limit};
