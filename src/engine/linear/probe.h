/*
 * The orders in which the linear engine tries slots. Each reaches every slot. A file chooses one
 * by defining PROBING first.
 *
 * Linear probing goes a window of slots at a time. The other two go slot by slot through a table
 * whose size is a prime, 3 modulo 4: then any stride visits each slot once, and so do the squares
 * of the lower half of the numbers together with the negated squares of the upper half.
 */
#ifndef ROOK_ENGINE_PROBE_H
#define ROOK_ENGINE_PROBE_H

#include "base/mix.h"
#include "engine/tags.h"
#include "table/segment.h"

#include <rookery/options.h>

#ifndef PROBING
#define PROBING ROOK_PROBING_LINEAR
#endif

enum {
    PROBES_LINEARLY = (int)PROBING == ROOK_PROBING_LINEAR,
    PROBES_QUADRATICALLY = (int)PROBING == ROOK_PROBING_QUADRATIC,
    PROBE_WIDTH = PROBES_LINEARLY ? WINDOW : 1,
};

struct probe {
    size_t position; /* of the window's first slot */
    size_t steps;    /* taken so far */
};

static ALWAYS_INLINE size_t signed_square(size_t root, size_t slots)
{
    size_t square = root * root % slots;
    return root <= slots / 2 ? square : slots - square;
}

/* The roots start far from 0: small squares would make the paths from nearby homes overlap. */
static ALWAYS_INLINE size_t quadratic_offset(size_t steps, size_t slots)
{
    size_t start = scale(MIX_FIRST, slots);
    size_t square = signed_square((start + steps) % slots, slots);
    return (square + slots - signed_square(start, slots)) % slots;
}

/* Moves on. False once every slot has been tried. */
static ALWAYS_INLINE bool probe_next(size_t homes, uint64_t hash, struct probe *probe)
{
    size_t slots = homes + PROBE_WIDTH - 1;
    size_t steps = ++probe->steps;

    if (PROBES_LINEARLY) {
        probe->position = next_window(homes, probe->position);
        return steps < slots / WINDOW + 2;
    }
    if (PROBES_QUADRATICALLY)
        probe->position = home_among(homes, hash) + quadratic_offset(steps, slots);
    else
        probe->position += 1 + scale(hash * MIX_FIRST, slots - 1);
    if (probe->position >= slots)
        probe->position -= slots;
    return steps < slots;
}

#endif
