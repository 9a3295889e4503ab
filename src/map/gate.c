#include "map/gate.h"

enum {
    GATE_MEMBERS = (1 << 27) - 1,
    GATE_FROZEN = 1 << 27,   /* the last to leave must thaw */
    GATE_SLEEPERS = 1 << 28, /* whoever empties or closes the gate must wake them */
    GATE_THAWING = 1 << 29,  /* nobody may join */
    GATE_CLOSED = 1 << 30,

    /* Microseconds without news before a waiter joins: several times what a resize takes. */
    PATIENCE = 5000,
};

bool rook_gate_enter(struct segment *segment)
{
    uint32_t empty = GATE_EMPTY;
    return gate_is_empty(segment) && sync_cas(&segment->gate, &empty, 1);
}

void rook_gate_freeze(const struct engine *engine, struct segment *segment)
{
    sync_or(&segment->gate, GATE_FROZEN, seq_cst);
    /* Sequentially consistent: see stripes_frozen(). */
    sync_store(&segment->frozen, true, seq_cst);
    engine->freeze(segment);
}

static void announce(struct segment *segment, uint32_t state)
{
    if (sync_exchange(&segment->gate, state, seq_cst) & GATE_SLEEPERS)
        rook_wake_all(&segment->gate);
}

void rook_gate_close(struct segment *segment)
{
    announce(segment, GATE_CLOSED);
}

/* A publisher closes the gate in place of leaving it, so no replaced segment is ever thawed. */
void rook_gate_leave(const struct engine *engine, struct segment *segment)
{
    uint32_t gate = sync_load(&segment->gate, seq_cst);
    uint32_t next = 0;
    do {
        if (gate & GATE_CLOSED)
            return;
        if ((gate & GATE_MEMBERS) > 1)
            next = gate - 1;
        else
            next = gate & GATE_FROZEN ? gate | GATE_THAWING : GATE_EMPTY;
    } while (!sync_cas(&segment->gate, &gate, next));

    if (next & GATE_THAWING) {
        engine->thaw(segment);
        sync_store(&segment->frozen, false, seq_cst);
        announce(segment, GATE_EMPTY);
    } else if (next == GATE_EMPTY && (gate & GATE_SLEEPERS)) {
        rook_wake_all(&segment->gate);
    }
}

/* Each join changes the gate and so renews the others' patience: helpers come one at a time. */
bool rook_gate_await(const struct engine *engine, struct segment *segment)
{
    for (;;) {
        uint32_t gate = sync_load(&segment->gate, seq_cst);
        if (gate == GATE_EMPTY || (gate & GATE_CLOSED))
            return false;
        if (rook_wait_spin(&segment->gate, gate))
            continue;
        if (!(gate & GATE_SLEEPERS) && !sync_cas(&segment->gate, &gate, gate | GATE_SLEEPERS))
            continue;

        gate |= GATE_SLEEPERS;
        bool may_join = engine->lock_free && !(gate & GATE_THAWING);
        if (!rook_wait_sleep(&segment->gate, gate, may_join ? PATIENCE : WAIT_FOREVER) &&
            sync_cas(&segment->gate, &gate, gate + 1))
            return true;
    }
}
