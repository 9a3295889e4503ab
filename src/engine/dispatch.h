/* The single-key operations of any engine. Given a constant `kind`, each compiles to one engine's.
 */
#ifndef ROOK_ENGINE_DISPATCH_H
#define ROOK_ENGINE_DISPATCH_H

#include "engine/chained.h"
#include "engine/cuckoo.h"
#include "engine/linear.h"

/* Never waits. `*value` may be scribbled on by a miss. */
static ALWAYS_INLINE bool engine_find(enum engine_kind kind, const struct segment *segment,
                                      uint64_t hash, uint64_t *value)
{
    if (kind == CHAINED)
        return chained_find(segment, hash, value);
    if (kind == CUCKOO)
        return cuckoo_find(segment, hash, value);
    return linear_find(kind, segment, hash, value);
}

/* As engine_find(), but may leave a hard case to it. */
static ALWAYS_INLINE enum glance engine_glance(enum engine_kind kind, const struct segment *segment,
                                               uint64_t hash, uint64_t *value)
{
    if (kind == LINEAR)
        return linear_glance(segment, hash, value);
    if (kind == CUCKOO)
        return cuckoo_glance(segment, hash, value);
    if (kind == CHAINED)
        return chained_glance(segment, hash, value);
    return engine_find(kind, segment, hash, value) ? GLANCE_HIT : GLANCE_MISS;
}

static ALWAYS_INLINE enum outcome engine_write_once(enum engine_kind kind, struct segment *segment,
                                                    uint64_t hash, const struct change *change,
                                                    rook_state *before, struct counters *counters)
{
    if (kind == CHAINED)
        return chained_write(segment, hash, change, before, counters);
    if (kind == CUCKOO)
        return cuckoo_write_once(segment, hash, change, before, counters);
    return linear_write_once(kind, segment, hash, change, before);
}

/* Applies `change` atomically. Unless it returns FROZEN, `*before` is what the key held. */
static ALWAYS_INLINE enum outcome engine_write(enum engine_kind kind, struct segment *segment,
                                               uint64_t hash, const struct change *change,
                                               rook_state *before, struct counters *counters)
{
    enum outcome outcome = UNSETTLED;
    while (outcome == UNSETTLED)
        outcome = engine_write_once(kind, segment, hash, change, before, counters);
    return outcome;
}

/* As engine_write(), but may leave a hard case to it by returning UNSETTLED. */
static ALWAYS_INLINE enum outcome
engine_write_quickly(enum engine_kind kind, struct segment *segment, uint64_t hash,
                     const struct change *change, rook_state *before, struct counters *counters)
{
    if (kind == LINEAR)
        return linear_write_quickly(segment, hash, change, before);
    if (kind == CUCKOO)
        return cuckoo_write_quickly(segment, hash, change, before, counters);
    return engine_write_once(kind, segment, hash, change, before, counters);
}

/* The first round of a batch: asks for the lines whose place the hash alone tells. */
static ALWAYS_INLINE void engine_prefetch(enum engine_kind kind, const struct segment *segment,
                                          uint64_t hash)
{
    if (kind == CHAINED)
        chained_prefetch(segment, hash);
    else if (kind == CUCKOO)
        cuckoo_prefetch(segment, hash);
    else
        linear_prefetch(segment, hash);
}

/* The second: reads those, and asks for what they point to. Returns a hint, or NULL. */
static ALWAYS_INLINE const struct pair *engine_prefetch_more(enum engine_kind kind,
                                                             const struct segment *segment,
                                                             uint64_t hash, bool to_write)
{
    if (kind == CHAINED)
        chained_prefetch_overflow(segment, hash);
    else if (kind != CUCKOO)
        return linear_prefetch_slot(kind, segment, hash, to_write);
    return NULL;
}

/* The third: engine_find(), given the hint for a lookup of that hash in that segment. */
static ALWAYS_INLINE bool engine_find_with_hint(enum engine_kind kind,
                                                const struct segment *segment, uint64_t hash,
                                                const struct pair *hint, uint64_t *value)
{
    if (kind != CHAINED && kind != CUCKOO && likely(hint && slot_has_live_key(hint, hash))) {
        *value = linear_value(hint);
        return true;
    }
    return engine_find(kind, segment, hash, value);
}

#endif
