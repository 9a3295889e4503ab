/*
 * Read sections and deferred release, shared by every structure in the process.
 *
 * Threads need no registration. A "callback" below is a dict's release hook or a function given to
 * rook_defer(). Callbacks run one at a time, under no table's lock, on a thread of the library's or
 * on one that is in rook_barrier() or a destroy call.
 *
 * A write or a create is *throttled*, for two seconds at most, while too much awaits release. In a
 * child that was forked without hooks while the host's own threads were inside liburcu, nothing can
 * be released. Calls that allocate then give ROOK_WOULD_DEADLOCK, and change nothing.
 */
#ifndef ROOKERY_RCU_H
#define ROOKERY_RCU_H

#include <rookery/common.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Opens a read section: nothing that this thread finds from now on is released before the matching
 * rook_read_end(). Sections nest, and writes are allowed inside. A long one holds up the release
 * of memory in the whole process. Safe from any thread; cannot fail.
 */
ROOK_API void rook_read_begin(void);

/**
 * Closes the calling thread's innermost read section. If that was its last and it has retired much,
 * it may be throttled here as a write would have been. Cannot fail.
 */
ROOK_API void rook_read_end(void);

/**
 * Waits until all that was retired so far is released, and what its callbacks retire in turn: every
 * table that they destroy or retire, and 16 generations of anything else. What other threads retire
 * meanwhile cannot keep it waiting. The caller's signals are delivered. Safe from any thread.
 *
 * @return ROOK_OK, or ROOK_WOULD_DEADLOCK inside a read section, a callback or such a child.
 */
ROOK_API rook_status rook_barrier(void);

/** Embed one in an object to pass it to rook_defer(). It needs no initialisation. */
typedef struct rook_deferred {
    struct rook_deferred *private_next;
    void (*private_release)(struct rook_deferred *);
} rook_deferred;

/**
 * Calls `release(node)` once every read section that is open now has ended. The node is the
 * library's until then. Safe from any thread, in read sections and callbacks too; cannot fail.
 */
ROOK_API void rook_defer(rook_deferred *node, void (*release)(rook_deferred *node));

/** Start from ROOK_BACKLOG_INIT, which sets `size`. */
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
 * Reports on the whole process. A `waiting_ns` that keeps growing means a stalled reader, and
 * `pending_bytes` is then what it holds up. Safe from any thread, in read sections and callbacks
 * too. It never waits, and costs the same whatever the backlog.
 *
 * @return ROOK_OK, or ROOK_INVALID if `backlog` is NULL or its `size` is wrong.
 */
ROOK_API rook_status rook_reclaimer_usage(rook_backlog *backlog);

/**
 * Sets how many bytes may await release in the whole process before writers are throttled. 0 stands
 * for the default: 64 MiB, or 4 MiB for each processor that the process can use if that is more.
 * Safe from any thread, in read sections and callbacks too; never waits and cannot fail.
 */
ROOK_API void rook_reclaimer_set_limit(size_t bytes);

/**
 * Three hooks to put round a fork(), in the order that pthread_atfork() takes them. A child works
 * without them; with them, the fork also waits for callbacks and releases that are under way. They
 * include liburcu's, so call these or those, never both. They may be installed more than once.
 *
 * Fork outside read sections and callbacks. The child may read any table, and write those that no
 * other thread was writing or scanning at the fork. They cannot fail.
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
