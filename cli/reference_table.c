#include "cli/reference_table.h"

#include "cli/exit.h"

#include <stdlib.h>

enum { FIRST_SLOT_COUNT = 16 };

/* The fraction of the square root of 7, which is odd. */
#define SCATTER UINT64_C(0xa54ff53a5f1d36f1)

static size_t home_of(const struct reference *reference, uint64_t key)
{
    uint64_t bits = __builtin_bswap64(__builtin_bswap64(key * SCATTER) * SCATTER);
    return bits & (reference->slot_count - 1);
}

static size_t next_of(const struct reference *reference, size_t index)
{
    return (index + 1) & (reference->slot_count - 1);
}

static size_t distance(const struct reference *reference, size_t from, size_t to)
{
    return (to - from) & (reference->slot_count - 1);
}

/* The slot that holds `key`, or else the free one that it would take. */
static size_t probe(const struct reference *reference, uint64_t key)
{
    size_t index = home_of(reference, key);
    while (reference->slots[index].state.present && reference->slots[index].key != key)
        index = next_of(reference, index);
    return index;
}

static void grow(struct reference *reference)
{
    struct reference old = *reference;
    reference->slot_count = old.slot_count ? 2 * old.slot_count : FIRST_SLOT_COUNT;
    reference->slots = must_allocate(reference->slot_count, sizeof *reference->slots);
    for (size_t i = 0; i < old.slot_count; i++) {
        if (old.slots[i].state.present)
            reference->slots[probe(reference, old.slots[i].key)] = old.slots[i];
    }
    free(old.slots);
}

/* Empties a slot, and moves back each later entry of the run whose probe passes the gap. */
static void vacate(struct reference *reference, size_t gap)
{
    struct reference_slot *slots = reference->slots;
    for (size_t i = next_of(reference, gap); slots[i].state.present; i = next_of(reference, i)) {
        if (distance(reference, home_of(reference, slots[i].key), i) < distance(reference, gap, i))
            continue;
        slots[gap] = slots[i];
        gap = i;
    }
    slots[gap].state = (rook_state){0};
    reference->size--;
}

void reference_clear(struct reference *reference)
{
    free(reference->slots);
    *reference = (struct reference){0};
}

rook_state reference_get(const struct reference *reference, uint64_t key)
{
    return reference->size ? reference->slots[probe(reference, key)].state : (rook_state){0};
}

void reference_set(struct reference *reference, uint64_t key, rook_state state)
{
    if (2 * reference->size >= reference->slot_count)
        grow(reference);

    size_t index = probe(reference, key);
    bool was_present = reference->slots[index].state.present;
    if (state.present) {
        reference->slots[index] = (struct reference_slot){key, state};
        reference->size += !was_present;
    } else if (was_present) {
        vacate(reference, index);
    }
}
