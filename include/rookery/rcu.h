/*
 * Read sections and deferred release. All structures in the process share them, and threads need no
 * registration.
 *
 * - Memory that a writer unlinks is *retired*. It is released after a *grace period*: when every
 *   read section that was open at that time has ended.
 * - A *callback* here is a dict's release hook, a cache's `removed` hook, or a function given to
 *   rook_defer(). Callbacks run one at a time and under no table's lock. They run on a thread of
 *   the library, or on a thread that is in rook_barrier() or a destroy call.
 * - A write or a create is *throttled* while too much memory awaits release. It then sleeps for two
 *   seconds at most.
 * - A forked child cannot release memory if the program's own threads were inside liburcu at a fork
 *   without hooks. In such a child, calls that allocate return ROOK_WOULD_DEADLOCK once the limit
 *   is reached, and change nothing.
 */
#ifndef ROOKERY_RCU_H
#define ROOKERY_RCU_H

#include <rookery/common.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Opens a read section. Nothing that this thread finds from now on is released before the matching
 * rook_read_end(). Sections may nest, and may contain writes. A long section delays the release of
 * memory in the whole process. Safe from any thread. Cannot fail.
 */
ROOK_API void rook_read_begin(void);

/**
 * Closes the calling thread's innermost read section. A write cannot be throttled inside a section,
 * so closing the outermost section may throttle the thread instead. Cannot fail.
 */
ROOK_API void rook_read_end(void);

/**
 * Waits until everything that was retired before the call has been released. Safe from any thread.
 *
 * - It also waits for what those callbacks retire in turn: every table that they destroy or retire,
 *   and 16 generations of anything else.
 * - What other threads retire during the call cannot keep it waiting.
 * - The caller still receives signals.
 *
 * @return ROOK_OK, or ROOK_WOULD_DEADLOCK inside a read section, inside a callback, or in a forked
 *         child that cannot release memory.
 */
ROOK_API rook_status rook_barrier(void);

/** Embed one in an object to pass it to rook_defer(). It needs no initialisation. */
typedef struct rook_deferred {
    struct rook_deferred *private_next;
    void (*private_release)(struct rook_deferred *);
} rook_deferred;

/**
 * Calls `release(node)` when every read section that is open now has ended. The library owns `node`
 * until then. Safe from any thread, also inside read sections and callbacks. Cannot fail.
 */
ROOK_API void rook_defer(rook_deferred *node, void (*release)(rook_deferred *node));

/** The memory that awaits release. Initialise it with ROOK_BACKLOG_INIT, which sets `size`. */
typedef struct {
    size_t size;
    size_t pending_bytes;   /**< Retired and not yet released; a rook_defer() counts as 512. */
    uint64_t waiting_ns;    /**< The age of the grace period in progress, or 0. */
    uint64_t grace_periods; /**< Completed so far. */
} rook_backlog;

#ifdef __cplusplus
#define ROOK_BACKLOG_INIT (rook_backlog{sizeof(rook_backlog), 0, 0, 0})
#else
/* clang-format off */
#define ROOK_BACKLOG_INIT {.size = sizeof(rook_backlog)}
/* clang-format on */
#endif

/**
 * Fills in `backlog` for the whole process. If `waiting_ns` keeps growing, a reader is stalled, and
 * `pending_bytes` cannot be released until it continues. Safe from any thread, also inside read
 * sections and callbacks. Never waits, and its time does not depend on the backlog.
 *
 * @return ROOK_OK, or ROOK_INVALID if `backlog` is NULL or its `size` is wrong.
 */
ROOK_API rook_status rook_reclaimer_usage(rook_backlog *backlog);

/**
 * Sets how many bytes may await release in the whole process before writers are throttled. 0
 * selects the default: 64 MiB, or 4 MiB for each processor that the process can use if that is
 * more. Safe from any thread, also inside read sections and callbacks. Never waits and cannot fail.
 */
ROOK_API void rook_reclaimer_set_limit(size_t bytes);

/**
 * The first of three hooks for fork(), in the order that pthread_atfork() takes them. They cannot
 * fail, and may be installed more than once.
 *
 * - A child works without them, unless the program calls liburcu-bp itself.
 * - With them, the fork waits for callbacks and releases that are in progress.
 * - They call liburcu's hooks. Install these or liburcu's, never both.
 * - Fork outside read sections and callbacks.
 * - The child may read any table. It may write those that no other thread was writing or scanning
 *   at the fork.
 */
ROOK_API void rook_before_fork(void);

/** Ends rook_before_fork() in the parent. */
ROOK_API void rook_after_fork_parent(void);

/** Ends rook_before_fork() in the child. */
ROOK_API void rook_after_fork_child(void);

#ifdef __cplusplus
}
#endif

#endif
