/* What a write wants: the sequential meaning that the pair engines share. */
#ifndef ROOK_ENGINE_CHANGE_H
#define ROOK_ENGINE_CHANGE_H

#include "engine/pair_engine.h"
#include "sync/pair.h"

enum change_kind { CHANGE_INSERT, CHANGE_PUT, CHANGE_ADD, CHANGE_REMOVE, CHANGE_EXCHANGE };

struct change {
    enum change_kind kind;
    bool forced;         /* may take a new slot in a full segment */
    rook_state operand;  /* what to store, or to add */
    rook_state expected; /* for an exchange */
};

/* What an engine's `attempt` is given. */
struct write {
    struct change change;
    rook_state before;
};

#define ABSENT ((rook_state){0, false})

static ALWAYS_INLINE rook_state holding(uint64_t value)
{
    return (rook_state){value, true};
}

static ALWAYS_INLINE struct change storing(enum change_kind kind, uint64_t value)
{
    return (struct change){.kind = kind,
                           .operand = kind == CHANGE_REMOVE ? ABSENT : holding(value)};
}

static ALWAYS_INLINE bool change_accepts(const struct change *change, rook_state current)
{
    switch (change->kind) {
    case CHANGE_INSERT:
        return !current.present;
    case CHANGE_REMOVE:
        return current.present;
    case CHANGE_EXCHANGE:
        return current.present ? change->expected.present && change->expected.value == current.value
                               : !change->expected.present;
    default:
        return true;
    }
}

/* What the key is to hold if the change accepts `current`. */
static ALWAYS_INLINE rook_state change_result(const struct change *change, rook_state current)
{
    if (change->kind == CHANGE_ADD)
        return holding(current.value + change->operand.value);
    return change->operand;
}

/* Whether the change has anything to store, given `current`. */
static ALWAYS_INLINE bool change_writes(const struct change *change, rook_state current)
{
    return change_accepts(change, current) && (current.present || change->operand.present);
}

static ALWAYS_INLINE bool change_always_writes(const struct change *change)
{
    return change->kind == CHANGE_PUT || change->kind == CHANGE_ADD;
}

static ALWAYS_INLINE rook_status change_status(const struct change *change, rook_state before)
{
    if (change_accepts(change, before))
        return ROOK_OK;
    if (change->kind == CHANGE_EXCHANGE)
        return ROOK_MISMATCH;
    return before.present ? ROOK_EXISTS : ROOK_NOT_FOUND;
}

#endif
