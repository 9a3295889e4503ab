/*
 * The reclaimer: the thread that waits out grace periods and releases the library's own memory. It
 * runs no callback. If it cannot be started, the threads that would wait for it do its work.
 */
#ifndef ROOK_RECLAIM_RECLAIMER_H
#define ROOK_RECLAIM_RECLAIMER_H

#include "reclaim/retired.h"

/* See reclaim.h. */
void rook_reclaimer_add(rook_deferred *node, void (*release)(rook_deferred *), size_t bytes);
void rook_reclaimer_add_block(struct retired_block *block, size_t size,
                              const rook_allocator *allocator);
void rook_reclaimer_add_structure(struct retired_structure *structure);

/* What a round is to do even if it has no need to. */
enum round_wish {
    WISH_NOTHING = 1,
    WISH_GRACE_PERIOD = 2,
    WISH_FLUSH = 4, /* of the free lists, so that all parts retired before it are released */
};

/* These two leave the caller's signals open. They return false if the reclaimer is stuck. */

/* Waits for a round that begins after the call. */
bool rook_reclaimer_await_round(unsigned wishes);

/* Waits until all memory that was retired is released, whole structures too. */
bool rook_reclaimer_await_all(bool needs_grace_period);

/* Starts the thread ahead of need, if it is absent. */
void rook_reclaimer_start(void);

struct worker;

/* Gives its thread to a worker that can get none. Other threads can run rounds, but no callbacks.
 */
void rook_reclaimer_make_way(struct worker *refused);

/* For a throttled thread. Returns true if it has run a round in the reclaimer's place. */
bool rook_reclaimer_help(void);

/* Whether a grace period is under way that is not yet much longer than the one before. */
bool rook_reclaimer_is_on_time(void);

/*
 * After a fork without hooks, a lost thread that used liburcu by itself may hold up grace periods
 * for ever. The reclaimer is *suspect* until its first has ended, unless a reader of ours explains
 * the delay. It is *stuck* when that has lasted for a second.
 */
bool rook_reclaimer_is_suspect(void);
bool rook_reclaimer_is_stuck(void);

/* Adds its part. */
void rook_reclaimer_report(rook_backlog *backlog);

/* Keep rounds away from a fork. */
void rook_reclaimer_lock(void);
void rook_reclaimer_unlock(void);

/* The child's reclaimer will call `at_start`, so that any retirement resumes all releases. */
void rook_reclaimer_after_fork(void (*at_start)(void));

#endif
