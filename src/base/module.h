/*
 * Several modules of a process may each contain the library, and use one another's tables. What a
 * table relies on outside itself must then exist once. So as each module loads, it takes over such
 * state from an earlier module of the same release.
 */
#ifndef ROOK_BASE_MODULE_H
#define ROOK_BASE_MODULE_H

enum shared_state {
    SHARED_ALLOCATOR,
    SHARED_ARENA,
    SHARED_SHARD_COUNT,
    SHARED_COUNTER_POOL,
    SHARED_REGISTRY,
    SHARED_RECLAMATION,
    SHARED_DRAFTS,
    SHARED_STATES,
};

/*
 * Returns what the first module with the same `scope` has passed as its `own`. Call it in an
 * AT_LOAD function, which the loader runs one at a time.
 */
void *rook_share(enum shared_state state, const void *scope, void *own);

#endif
