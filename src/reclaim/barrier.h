/* The calls that wait for releases, and the ends of whole structures. */
#ifndef ROOK_RECLAIM_BARRIER_H
#define ROOK_RECLAIM_BARRIER_H

#include "reclaim/retired.h"

/* See rook_barrier(). */
rook_status rook_barrier_wait(void);

/* See rook_destroy_structure() and rook_retire_structure(). */
void rook_barrier_end_structure(struct retired_structure *structure, enum backlog_kind kind,
                                bool waits);

/* Keep the steps that destroy calls run away from a fork. Any child calls the second. */
void rook_barrier_hold_steps(void);
void rook_barrier_resume_steps(void);

#endif
