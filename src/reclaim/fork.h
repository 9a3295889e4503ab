/* fork(), with the host's hooks or without. */
#ifndef ROOK_RECLAIM_FORK_H
#define ROOK_RECLAIM_FORK_H

/* Has every child take over from the threads that it lacks. Call it once. */
void rook_fork_watch(void);

/* See rook_before_fork(). They nest, as several modules may each install them. */
void rook_fork_prepare(void);
void rook_fork_end_in_parent(void);
void rook_fork_end_in_child(void);

#endif
