/* The registry's list of readers. It alone reaches into liburcu's records. */
#ifndef ROOK_SYNC_MEMBER_H
#define ROOK_SYNC_MEMBER_H

#define _LGPL_SOURCE /* NOLINT(bugprone-reserved-identifier): for the layout of a record */
#include <urcu/urcu-bp.h>

#include <stdatomic.h>
#include <stdbool.h>
#include <sys/types.h>

/* Those accesses race by design, and older releases do not align their records. */
#define TOUCHES_A_RECORD __attribute__((no_sanitize("thread", "alignment")))

/* A record and the thread that has it. Neither a member nor a record is ever freed. */
struct member {
    struct member *next;
    _Atomic(struct urcu_bp_reader *) record; /* NULL if liburcu has taken it back at a fork */
    _Atomic pid_t thread;                    /* 0 if it is spare */
};

/* It grows only at its head, so it can be read with no lock, and is whole at any fork. */
extern _Atomic(struct member *) rook_members;

/* Acquire pairs with the registry's stores, to see a new member's contents. */
static inline struct member *first_member(void)
{
    return atomic_load_explicit(&rook_members, memory_order_acquire);
}

static inline struct urcu_bp_reader *record_of(const struct member *member)
{
    return atomic_load_explicit(&member->record, memory_order_acquire);
}

/* Those that are in a section from before liburcu's phase last changed. */
size_t rook_members_count_holdouts(void);

/* A grace period for the members alone, with no lock of liburcu's. One thread at a time. */
void rook_members_synchronize(void);

#endif
