/*
 * A draft holds a new value while its writer copies it into a slot, and readers take it from there
 * meanwhile. All tables share a static pool, so a draft outlives its thread and costs no
 * allocation.
 *
 * A thread normally *keeps* a draft, and then takes it with a plain store. It keeps it under its
 * reader_identity(), which passes to a later thread, so nothing needs doing when it exits. A thread
 * that finds none to keep borrows one of the others for each write, with a CAS.
 */
#ifndef ROOK_ENGINE_FLAT_DRAFT_H
#define ROOK_ENGINE_FLAT_DRAFT_H

#include "engine/flat/shape.h"
#include "sync/rcu.h"

enum { NO_DRAFT = 0, DRAFTS = 1024 }; /* a power of two */

/* Drafts below this number are borrowed. The scheduler has few threads, and must try both kinds. */
#ifdef ROOK_SCHEDULED
enum { FIRST_KEPT_DRAFT = DRAFTS - 1 };
#else
enum { FIRST_KEPT_DRAFT = DRAFTS / 2 };
#endif

enum { NO_KEEPER = 0, DRAFT_TAKEN = 1 };

struct draft {
    _Alignas(CACHE_LINE) _Atomic uintptr_t state; /* its keeper, plus DRAFT_TAKEN during a write */
    _Atomic uint64_t words[MAX_VALUE_WORDS];
};

/* A draft that has been taken. */
struct loan {
    size_t number;
    uintptr_t keeper;
};

extern struct draft *rook_drafts __attribute__((visibility("hidden")));
extern _Thread_local unsigned rook_usual_draft;

/* Fails unless the draft is this thread's, and in a signal handler that has interrupted its use. */
static ALWAYS_INLINE bool draft_take_kept(struct loan loan)
{
    /* Relaxed: only this thread writes it now, and an earlier keeper ended before it began. */
    _Atomic uintptr_t *state = &rook_drafts[loan.number].state;
    if (unlikely(sync_load(state, relaxed) != loan.keeper))
        return false;
    sync_store(state, loan.keeper + DRAFT_TAKEN, relaxed);
    return true;
}

/* Waits only while the thread can keep no draft, and all the others are borrowed. */
struct loan rook_draft_take_any(void);

/* Inside a read section. */
static ALWAYS_INLINE struct loan draft_take(void)
{
    struct loan loan = {rook_usual_draft, reader_identity()};
    return likely(draft_take_kept(loan)) ? loan : rook_draft_take_any();
}

static ALWAYS_INLINE void draft_return(struct loan loan)
{
    /* Release: the next borrower's words come after the slot's last head. */
    sync_store(&rook_drafts[loan.number].state, loan.keeper, release);
}

#endif
