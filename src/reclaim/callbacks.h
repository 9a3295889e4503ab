/*
 * Releases that run the host's code. They run one at a time, on a thread of their own or on one
 * that is in a barrier.
 */
#ifndef ROOK_RECLAIM_CALLBACKS_H
#define ROOK_RECLAIM_CALLBACKS_H

#include "reclaim/retired.h"

/* See reclaim.h. */
void rook_callbacks_add(rook_deferred *node, void (*release)(rook_deferred *), size_t bytes);
void rook_callbacks_add_structure(struct retired_structure *structure);

/*
 * Runs all callbacks that are queued and those that they queue in turn, as rook_barrier() says.
 * `unused` may be a structure to release as well, which no read section writes. False if the
 * reclaimer is stuck; the work stays queued.
 */
bool rook_callbacks_run_all(struct retired_structure *unused);

/* Starts the thread if there is work, as after a fork or a refusal. */
void rook_callbacks_wake(void);

size_t rook_callbacks_pending(void);

/* Keep callbacks away from a fork. */
void rook_callbacks_lock(void);
void rook_callbacks_unlock(void);

void rook_callbacks_after_fork(void);

#endif
