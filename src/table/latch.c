#include "table/latch.h"

#include "base/assert.h"
#include "sync/trace.h"
#include "sync/wait.h"

enum {
    LATCH_MEMBERS = (1 << 27) - 1,
    LATCH_FROZEN = 1 << 27,   /* the last to leave must thaw */
    LATCH_SLEEPERS = 1 << 28, /* whoever frees the latch or publishes must wake them */
    LATCH_THAWING = 1 << 29,  /* nobody may join */
    LATCH_REPLACED = 1 << 30,

    /* Microseconds without news before a waiter joins: several times what a resize takes. */
    PATIENCE = 5000,
};

bool rook_latch_enter(struct segment *segment)
{
    uint32_t vacant = LATCH_FREE;
    return latch_is_free(segment) && sync_cas(&segment->latch, &vacant, 1);
}

void rook_latch_freeze(const struct engine *engine, struct segment *segment)
{
    ASSERT(atomic_load(&segment->latch) & (LATCH_MEMBERS | LATCH_REPLACED));
    sync_or(&segment->latch, LATCH_FROZEN, relaxed);
    /* Sequentially consistent: see stripes_frozen(). */
    sync_store(&segment->frozen, true, seq_cst);
    engine->freeze(segment);
}

/* Release: a thaw comes before the next freeze. Beyond the model: as in rook_latch_leave(). */
static void announce(struct segment *segment, uint32_t state)
{
    if (sync_exchange(&segment->latch, state, release) & LATCH_SLEEPERS)
        rook_wake_all(&segment->latch);
}

void rook_latch_mark_replaced(struct segment *segment)
{
    announce(segment, LATCH_REPLACED);
}

/* A publisher never leaves the latch, so no replaced segment is ever thawed. */
void rook_latch_leave(const struct engine *engine, struct segment *segment)
{
    uint32_t latch = sync_load(&segment->latch, relaxed);
    uint32_t next = 0;
    /*
     * The thaw of each slot must come after every member's freeze of it. Beyond the model: there
     * the read-modify-writes of one word always take effect in the order of their execution.
     */
    do {
        if (latch & LATCH_REPLACED)
            return;
        if ((latch & LATCH_MEMBERS) > 1)
            next = latch - 1;
        else
            next = latch & LATCH_FROZEN ? latch | LATCH_THAWING : LATCH_FREE;
    } while (!sync_cas_as(&segment->latch, &latch, next, acq_rel));

    if (next & LATCH_THAWING) {
        ASSERT(is_frozen(segment));
        trace_point("thaw");
        engine->thaw(segment);
        sync_store(&segment->frozen, false, relaxed); /* a writer that misses it tries again */
        announce(segment, LATCH_FREE);
    } else if (next == LATCH_FREE && (latch & LATCH_SLEEPERS)) {
        rook_wake_all(&segment->latch);
    }
}

/* Each join changes the latch and so renews the others' patience: helpers come one at a time. */
bool rook_latch_await(const struct engine *engine, struct segment *segment)
{
    for (;;) {
        uint32_t latch = sync_load(&segment->latch, relaxed);
        if (latch == LATCH_FREE || (latch & LATCH_REPLACED))
            return false;
        if (rook_wait_spin(&segment->latch, latch))
            continue;
        if (!(latch & LATCH_SLEEPERS) &&
            !sync_cas_as(&segment->latch, &latch, latch | LATCH_SLEEPERS, relaxed))
            continue;

        latch |= LATCH_SLEEPERS;
        bool may_join = engine->lock_free && !(latch & LATCH_THAWING);
        /* Acquire: a helper's freeze follows any earlier thaw. Beyond the model: as for leaving. */
        if (!rook_wait_sleep(&segment->latch, latch, may_join ? PATIENCE : WAIT_FOREVER) &&
            sync_cas_as(&segment->latch, &latch, latch + 1, acquire)) {
            trace_point("helper joined");
            return true;
        }
    }
}
