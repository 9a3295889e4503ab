/* The part of a build that can have bad luck: choosing the hash functions of both levels. */
#ifndef ROOK_PERFECT_PLAN_H
#define ROOK_PERFECT_PLAN_H

#include "base/prefetch.h"
#include "perfect/image.h"

#include <rookery/options.h>

/* How many keys ahead a pass asks for memory that it reads at random. */
enum { LOOKAHEAD = 32 };

/*
 * What the passes in bucket order need of an entry. They read it at random, which is several times
 * faster here, in one place and on huge pages, than in the caller's arrays.
 */
struct note {
    union {
        uint64_t hash;
        uint64_t place; /* once its bucket's slots are written: where its record goes */
    };
    uint32_t key_size;
    uint32_t value_size;
};

struct plan {
    uint32_t draws;
    uint64_t seed; /* of the last draw */
    struct functions functions;

    size_t entries;
    size_t buckets;
    struct note *notes; /* by key */
    uint32_t *order;    /* the keys, by bucket and within it by index */
    uint32_t *starts;   /* by bucket, and one more: where in `order` its keys start */
    uint8_t *chosen;    /* by bucket: its second-level function */
};

/* Returns ROOK_OK or ROOK_NO_MEMORY. */
rook_status rook_plan_create(struct plan *plan, const rook_allocator *allocator, size_t entries);
void rook_plan_destroy(struct plan *plan, const rook_allocator *allocator);

/* Draws functions from `seed` until they serve. ROOK_EXISTS if a duplicate means that none can. */
rook_status rook_plan_draw(struct plan *plan, const rook_bytes *keys, uint64_t seed,
                           size_t *duplicate);

static inline size_t keys_in_bucket(const struct plan *plan, size_t index)
{
    return plan->starts[index + 1] - plan->starts[index];
}

/* The note on a bucket's key number `i`, for a pass that goes through the buckets in order. */
static inline struct note *note_in_bucket(const struct plan *plan, size_t index, size_t i)
{
    size_t position = plan->starts[index] + i;
    if (position + LOOKAHEAD < plan->entries)
        prefetch(&plan->notes[plan->order[position + LOOKAHEAD]]);
    return &plan->notes[plan->order[position]];
}

#endif
