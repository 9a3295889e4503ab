#include "engine/flat/draft.h"

#include "base/mix.h"
#include "base/module.h"
#include "sync/shard.h"
#include "sync/trace.h"
#include "sync/wait.h"

enum {
    KEPT_DRAFTS = DRAFTS - FIRST_KEPT_DRAFT,
    BORROWED_DRAFTS = FIRST_KEPT_DRAFT - 1,
    KEPT_DRAFTS_TO_TRY = 16,
    STRIDE = 37,       /* shares no factor with BORROWED_DRAFTS, so a search meets them all */
    NAP_IF_NONE = 100, /* microseconds */
};

static struct draft own_drafts[DRAFTS];
struct draft *rook_drafts = own_drafts;
_Thread_local unsigned rook_usual_draft;

AT_LOAD static void share_drafts(void)
{
    rook_drafts = rook_share(SHARED_DRAFTS, NULL, own_drafts);
}

/* A draft is kept for good, so the search meets the keeper's own before any that is free. */
static struct loan take_draft_to_keep(uintptr_t keeper)
{
    uint64_t start = fold_product(keeper, MIX_FIRST);
    for (size_t i = 0; i < min_size(KEPT_DRAFTS, KEPT_DRAFTS_TO_TRY); i++) {
        struct loan loan = {FIRST_KEPT_DRAFT + (start + i) % KEPT_DRAFTS, keeper};
        /* Relaxed: a draft with no keeper has never been used. */
        if (draft_take_kept(loan) ||
            sync_cas_as(&rook_drafts[loan.number].state, &(uintptr_t){NO_KEEPER},
                        keeper + DRAFT_TAKEN, relaxed))
            return loan;
    }
    return (struct loan){NO_DRAFT, NO_KEEPER};
}

static struct loan borrow_draft(size_t start)
{
    trace_point("draft borrowed");
    for (;;) {
        for (size_t i = 0; i < BORROWED_DRAFTS; i++) {
            size_t number = 1 + (start + i * STRIDE) % BORROWED_DRAFTS;
            /* Acquire pairs with draft_return(). */
            if (sync_cas_as(&rook_drafts[number].state, &(uintptr_t){NO_KEEPER}, DRAFT_TAKEN,
                            acquire))
                return (struct loan){number, NO_KEEPER};
        }
        rook_wait_nap(NAP_IF_NONE);
    }
}

/* A borrower asks first for the draft that it had last, whose cache line is therefore its own. */
struct loan rook_draft_take_any(void)
{
    unsigned usual = rook_usual_draft;
    bool is_borrower = usual != NO_DRAFT && usual < FIRST_KEPT_DRAFT;
    struct loan loan =
        is_borrower ? borrow_draft(usual - 1) : take_draft_to_keep(reader_identity());
    if (loan.number == NO_DRAFT)
        loan = borrow_draft(this_shard());
    rook_usual_draft = (unsigned)loan.number;
    return loan;
}
