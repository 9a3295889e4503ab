/*
 * A draft holds a new value while its writer copies it into a slot, and readers take it from there
 * meanwhile. A writer borrows one for the length of that copy. All tables share a static pool, so a
 * draft outlives its thread and costs no allocation; a thread keeps to the one that it had last,
 * whose cache line is therefore its own.
 */
#ifndef ROOK_ENGINE_FLAT_DRAFT_H
#define ROOK_ENGINE_FLAT_DRAFT_H

#include "engine/flat/shape.h"
#include "sync/wait.h"

enum { NO_DRAFT = 0, DRAFTS = 512 }; /* a power of two */

/* The rest of `state` counts the loans, so that nobody sleeps through one into the next. */
enum { DRAFT_TAKEN = 1, DRAFT_SLEEPERS = 2, DRAFT_NEXT_LOAN = 4 };

struct draft {
    _Alignas(CACHE_LINE) _Atomic uint32_t state;
    _Atomic uint64_t words[MAX_VALUE_WORDS];
};

/* A draft on loan. */
struct loan {
    unsigned number;
    uint32_t state; /* before it was taken */
};

extern struct draft *rook_drafts __attribute__((visibility("hidden")));
extern _Thread_local unsigned rook_usual_draft;

static ALWAYS_INLINE bool draft_try(struct loan *loan)
{
    /* Relaxed: the CAS checks the guess. Its acquire pairs with draft_return(). */
    _Atomic uint32_t *state = &rook_drafts[loan->number].state;
    loan->state = sync_load(state, relaxed) & ~(uint32_t)(DRAFT_TAKEN | DRAFT_SLEEPERS);
    return sync_cas_as(state, &loan->state, loan->state | DRAFT_TAKEN, acquire);
}

/* Waits only while every draft is taken. */
struct loan rook_draft_borrow_any(void);

static ALWAYS_INLINE struct loan draft_borrow(void)
{
    struct loan loan = {rook_usual_draft, 0};
    return likely(loan.number != NO_DRAFT && draft_try(&loan)) ? loan : rook_draft_borrow_any();
}

static ALWAYS_INLINE void draft_return(struct loan loan)
{
    /* Release: the next borrower's words, and the end of a wait, come after the slot's last head.
     */
    _Atomic uint32_t *state = &rook_drafts[loan.number].state;
    if (unlikely(sync_exchange(state, loan.state + DRAFT_NEXT_LOAN, release) & DRAFT_SLEEPERS))
        rook_wake_all(state);
}

/* Spins and then sleeps until `*head` is no longer `seen`, which names that draft. */
void rook_draft_await(unsigned number, const _Atomic uint64_t *head, uint64_t seen);

#endif
