/* The process's two accounts, their limits, and what each thread has to do with them. */
#ifndef ROOK_RECLAIM_BACKLOG_H
#define ROOK_RECLAIM_BACKLOG_H

#include "reclaim/account.h"
#include "reclaim/retired.h"

/* For the two accounts together, on up to 16 processors. It grows in proportion on more. */
enum { USUAL_LIMIT = 64 << 20 };

extern struct account rook_backlog_accounts[BACKLOG_KINDS];

/* The limit that is in force for the two together. */
size_t rook_backlog_limit(void);

/* 0 stands for the default. */
void rook_backlog_set_limit(size_t bytes);

/* Call it now and then, with the number of threads that have been retiring side by side. */
void rook_backlog_review(size_t writers);

/* What the thread is releasing, which it must not wait for. */
enum releasing { RELEASING_NOTHING, RELEASING_CALLBACKS, RELEASING_MEMORY };

extern _Thread_local enum releasing rook_releasing;

/* Each account's gate, as it was when the thread last added to it while it was closed. */
extern _Thread_local uint32_t rook_backlog_debts[BACKLOG_KINDS];

static ALWAYS_INLINE void backlog_note_debt(enum backlog_kind kind)
{
    uint32_t gate = peek(&rook_backlog_accounts[kind].gate);
    if (unlikely(is_closed_gate(gate)))
        rook_backlog_debts[kind] = gate;
}

/* Counts a whole structure, and leaves the thread no debt. */
void rook_backlog_add_structure(enum backlog_kind kind, struct retired_structure *structure);

/* Runs a structure's next step, and after the last takes it off the count. */
bool rook_backlog_step(enum backlog_kind kind, struct retired_structure *structure);

/* The bytes of the structures that are counted. After 0, the caller sees that they are gone. */
size_t rook_backlog_structure_bytes(enum backlog_kind kind);

/* Writes off a structure that another thread was in the middle of. */
void rook_backlog_after_fork(void);

#endif
