/*
 * Read sections and deferred release, shared by every structure in the process.
 *
 * Threads need no registration. A "callback" below is a dict's release hook or a function given to
 * rook_defer(). Callbacks run one at a time, under no table's lock, on the reclaimer thread or on
 * a thread that is in rook_barrier() or a destroy call.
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
 * it may nap here as a write would have. Cannot fail.
 */
ROOK_API void rook_read_end(void);

/**
 * Waits until all that was retired so far is released, and what its callbacks retire in turn: every
 * table that they destroy or retire, and 16 generations of anything else. What other threads retire
 * meanwhile cannot keep it waiting. Safe from any thread.
 *
 * @return ROOK_OK, or ROOK_WOULD_DEADLOCK inside a read section or a callback.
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
 * The three hooks that go round a fork() whose child uses the library, in the order that
 * pthread_atfork() takes them. They include liburcu's, so call these or those, never both. Fork
 * outside read sections and callbacks. The child may read any table, and write those that no other
 * thread was writing or scanning at the fork. They cannot fail.
 */
ROOK_API void rook_before_fork(void);
ROOK_API void rook_after_fork_parent(void);
ROOK_API void rook_after_fork_child(void);

#ifdef __cplusplus
}
#endif

#endif
