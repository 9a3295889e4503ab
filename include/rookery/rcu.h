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

/** Closes the calling thread's innermost read section. Cannot fail. */
ROOK_API void rook_read_end(void);

/**
 * Waits until all that was retired so far is released. Safe from any thread.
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
