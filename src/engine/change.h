/* What a write wants and what came of it: the sequential meaning that all engines share. */
#ifndef ROOK_ENGINE_CHANGE_H
#define ROOK_ENGINE_CHANGE_H

#include "engine/segment.h"
#include "sync/counters.h"

#include <rookery/common.h>

enum change_kind { CHANGE_INSERT, CHANGE_PUT, CHANGE_ADD, CHANGE_REMOVE, CHANGE_EXCHANGE };

struct change {
    enum change_kind kind;
    bool forced;         /* may take a new slot in a closed segment */
    rook_state operand;  /* what to store, or to add */
    rook_state expected; /* for an exchange */
};

enum outcome {
    UNCHANGED,
    UPDATED,
    ADDED,   /* in a slot that was free */
    REVIVED, /* in the key's own tombstone */
    REMOVED,
    BURIED, /* removed, leaving a tombstone */
    /* After these nothing has happened yet, and the write must be tried again. */
    UNSETTLED, /* at once */
    FROZEN,
    NO_ROOM,
};

/* What came of one quick try at a lookup. */
enum glance { GLANCE_HIT, GLANCE_MISS, GLANCE_UNSURE };

/* The engines' share of a map's counters. */
enum { COUNT_OVERFLOWS, COUNT_EVICTIONS, COUNT_STASH_USES, ENGINE_COUNTERS };

#define ABSENT ((rook_state){0, false})

static ALWAYS_INLINE rook_state holding(uint64_t value)
{
    return (rook_state){value, true};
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

static ALWAYS_INLINE bool change_may_take_slot(const struct change *change,
                                               const struct segment *segment)
{
    /* Relaxed: a write that slips past takes one of the slots that are left, or finds none. */
    return change->forced || !sync_load(&segment->closed, relaxed);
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
