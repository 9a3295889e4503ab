#include "engine/flat/draft.h"

#include "base/module.h"
#include "sync/shard.h"
#include "sync/trace.h"

enum {
    STRIDE = 37,       /* shares no factor with DRAFTS - 1, so a search meets every draft */
    NAP_IF_NONE = 100, /* microseconds */
};

static struct draft own_drafts[DRAFTS];
struct draft *rook_drafts = own_drafts;
_Thread_local unsigned rook_usual_draft;

AT_LOAD static void share_drafts(void)
{
    rook_drafts = rook_share(SHARED_DRAFTS, NULL, own_drafts);
}

struct loan rook_draft_borrow_any(void)
{
    unsigned start = rook_usual_draft ? rook_usual_draft - 1 : this_shard();
    for (;;) {
        for (unsigned i = 0; i < DRAFTS - 1; i++) {
            struct loan loan = {1 + (start + i * STRIDE) % (DRAFTS - 1), 0};
            if (draft_try(&loan)) {
                rook_usual_draft = loan.number;
                return loan;
            }
        }
        rook_wait_nap(NAP_IF_NONE);
    }
}

/* A state that is read between two readings of `seen` is that of the loan which `seen` names. */
void rook_draft_await(unsigned number, const _Atomic uint64_t *head, uint64_t seen)
{
    _Atomic uint32_t *word = &rook_drafts[number].state;
    for (;;) {
        /* Acquire pairs with draft_return(): past this loan, the next load sees another head. */
        uint32_t state = sync_load(word, acquire);
        if (sync_load(head, relaxed) != seen)
            return;
        trace_point("busy slot awaited");
        /* Relaxed: the exchange in draft_return() finds the flag, or makes the CAS fail. */
        if (!rook_wait_spin(word, state) &&
            ((state & DRAFT_SLEEPERS) ||
             sync_cas_as(word, &state, state | DRAFT_SLEEPERS, relaxed)))
            rook_wait_sleep(word, state | DRAFT_SLEEPERS, WAIT_FOREVER);
    }
}
