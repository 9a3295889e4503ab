/* Threads as liburcu's readers: their records, their grace periods, and what a fork does to both.
 */
#ifndef ROOK_SYNC_REGISTRY_H
#define ROOK_SYNC_REGISTRY_H

#include <stdbool.h>
#include <stddef.h>

/* Gives a record to a thread that has none. Safe from any module. */
void rook_registry_join(void);

/* The same in all modules whose read sections hold up one another's grace periods. */
void *rook_registry_scope(void);

/* The rest are for the module that reclaims. */

/* Waits for every read section that is open now. One thread at a time. */
void rook_registry_synchronize(void);

/* How many of our threads the grace period in progress still waits for. */
size_t rook_registry_count_holdouts(void);

/* Whether this is a child that was forked without hooks, and no grace period has ended in it. */
bool rook_registry_is_unproven(void);

/* These call liburcu's hooks, and also leave its `init_lock` to no thread of ours. */
void rook_registry_before_fork(void);
void rook_registry_after_fork_parent(void);
void rook_registry_after_fork_child(void);

/* For every child, before or after any hooks. It takes no lock. */
void rook_registry_after_fork(void);

#endif
