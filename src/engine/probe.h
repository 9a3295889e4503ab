/*
 * The orders in which the linear engine tries slots. Each reaches every slot.
 *
 * Linear probing goes a window of slots at a time. The other two go slot by slot through a table
 * whose size is a prime, 3 modulo 4: then any stride, and the offsets 0, +1, -1, +4, -4, +9 ...,
 * visit each slot once.
 */
#ifndef ROOK_ENGINE_PROBE_H
#define ROOK_ENGINE_PROBE_H

#include "base/mix.h"
#include "engine/engine.h"
#include "engine/tags.h"

struct probe {
    size_t position; /* of the window's first slot */
    size_t steps;    /* taken so far */
};

static ALWAYS_INLINE unsigned probe_width(enum engine_kind kind)
{
    return kind == LINEAR ? WINDOW : 1;
}

static ALWAYS_INLINE struct probe probe_begin(const struct segment *segment, uint64_t hash)
{
    return (struct probe){segment_home(segment, hash), 0};
}

/* The last window of a segment overlaps the one before, so that none has to wrap. */
static ALWAYS_INLINE size_t next_window(const struct segment *segment, size_t position)
{
    size_t last = segment->homes - 1;
    return position == last ? 0 : min_size(position + WINDOW, last);
}

/* Moves on. False once every slot has been tried. */
static ALWAYS_INLINE bool probe_next(enum engine_kind kind, const struct segment *segment,
                                     uint64_t hash, struct probe *probe)
{
    size_t slots = segment->cells;
    size_t steps = ++probe->steps;

    if (kind == LINEAR) {
        probe->position = next_window(segment, probe->position);
        return steps < slots / WINDOW + 2;
    }
    if (kind == QUADRATIC) {
        size_t root = (steps + 1) / 2;
        size_t offset = root * root % slots;
        probe->position = segment_home(segment, hash) + (steps % 2 ? offset : slots - offset);
    } else {
        probe->position += 1 + scale(hash * MIX_FIRST, slots - 1);
    }
    if (probe->position >= slots)
        probe->position -= slots;
    return steps < slots;
}

#endif
