/*
 * A draw fails if the buckets are crowded, or if a bucket has two keys that no second-level
 * function tells apart. For distinct keys that is bad luck, and the next draw starts afresh, string
 * hash included. Equal keys would fail every draw, so each failure is followed by a search for
 * them.
 */
#include "perfect/plan.h"

#include "base/bytes.h"
#include "base/memory.h"

#define NO_KEY SIZE_MAX

static size_t working_bytes(const struct plan *plan)
{
    return plan->entries * (sizeof *plan->notes + sizeof *plan->order) +
           (plan->buckets + 1) * sizeof *plan->starts + plan->buckets * sizeof *plan->chosen;
}

rook_status rook_plan_create(struct plan *plan, const rook_allocator *allocator, size_t entries)
{
    *plan = (struct plan){.entries = entries, .buckets = buckets_for(entries)};
    size_t bytes = working_bytes(plan);
    plan->notes = rook_memory_allocate_large(allocator, bytes, _Alignof(struct note));
    if (!plan->notes)
        return ROOK_NO_MEMORY;
    plan->order = (uint32_t *)(plan->notes + entries);
    plan->starts = plan->order + entries;
    plan->chosen = (uint8_t *)(plan->starts + plan->buckets + 1);
    return ROOK_OK;
}

void rook_plan_destroy(struct plan *plan, const rook_allocator *allocator)
{
    memory_release(allocator, plan->notes, working_bytes(plan), _Alignof(struct note));
}

static uint32_t *start_for(const struct plan *plan, size_t key)
{
    return &plan->starts[scale(plan->notes[key].hash, plan->buckets)];
}

/* A counting sort. Filling each bucket from its end leaves `starts` as it should be. */
static void sort_by_bucket(struct plan *plan)
{
    memset(plan->starts, 0, (plan->buckets + 1) * sizeof *plan->starts);
    for (size_t key = 0; key < plan->entries; key++) {
        if (key + LOOKAHEAD < plan->entries)
            prefetch(start_for(plan, key + LOOKAHEAD));
        ++*start_for(plan, key);
    }
    for (size_t index = 1; index <= plan->buckets; index++)
        plan->starts[index] += plan->starts[index - 1];

    for (size_t key = plan->entries; key-- > 0;) {
        if (key >= 2 * LOOKAHEAD) {
            prefetch(start_for(plan, key - 2 * LOOKAHEAD));
            prefetch(&plan->order[*start_for(plan, key - LOOKAHEAD) - 1]);
        }
        plan->order[--*start_for(plan, key)] = (uint32_t)key;
    }
}

static bool is_crowded(const struct plan *plan)
{
    size_t slots = 0;
    for (size_t index = 0; index < plan->buckets; index++) {
        size_t keys = keys_in_bucket(plan, index);
        if (keys > MAX_BUCKET_KEYS)
            return true;
        slots += keys * keys;
    }
    return slots > MAX_SLOTS_PER_KEY * plan->entries;
}

static bool separates(const struct plan *plan, struct descriptor bucket, const uint64_t *hashes)
{
    size_t slots[MAX_BUCKET_KEYS];
    for (size_t i = 0; i < bucket.keys; i++) {
        slots[i] = slot_for(&plan->functions, bucket, hashes[i]);
        for (size_t earlier = 0; earlier < i; earlier++) {
            if (slots[earlier] == slots[i])
                return false;
        }
    }
    return true;
}

static bool choose_second_functions(struct plan *plan)
{
    for (size_t index = 0; index < plan->buckets; index++) {
        struct descriptor bucket = {.keys = keys_in_bucket(plan, index)};
        uint64_t hashes[MAX_BUCKET_KEYS];
        for (size_t i = 0; i < bucket.keys; i++)
            hashes[i] = note_in_bucket(plan, index, i)->hash;
        while (!separates(plan, bucket, hashes)) {
            if (++bucket.function == SECOND_FUNCTIONS)
                return false;
        }
        plan->chosen[index] = (uint8_t)bucket.function;
    }
    return true;
}

static bool are_equal(const struct plan *plan, const rook_bytes *keys, size_t a, size_t b)
{
    return plan->notes[a].hash == plan->notes[b].hash && bytes_equal(keys[a], keys[b]);
}

/* The first of `count` members that equals an earlier one, or NO_KEY. */
static size_t first_repeat(const struct plan *plan, const rook_bytes *keys, const uint32_t *members,
                           size_t count)
{
    for (size_t i = 1; i < count; i++) {
        for (size_t earlier = 0; earlier < i; earlier++) {
            if (are_equal(plan, keys, members[earlier], members[i]))
                return members[i];
        }
    }
    return NO_KEY;
}

/*
 * The first key of all that repeats an earlier one, or NO_KEY. To stay linear it gives up on a
 * bucket that starts with too many distinct keys, which the next draw will spread.
 */
static size_t find_duplicate(const struct plan *plan, const rook_bytes *keys)
{
    size_t first = NO_KEY;
    for (size_t index = 0; index < plan->buckets; index++) {
        size_t count = min_size(keys_in_bucket(plan, index), MAX_BUCKET_KEYS + 1);
        size_t repeat = first_repeat(plan, keys, &plan->order[plan->starts[index]], count);
        if (repeat == NO_KEY && count > MAX_BUCKET_KEYS)
            return NO_KEY;
        first = min_size(first, repeat);
    }
    return first;
}

rook_status rook_plan_draw(struct plan *plan, const rook_bytes *keys, uint64_t seed,
                           size_t *duplicate)
{
    for (;;) {
        plan->draws++;
        plan->seed = random_next(&seed);
        rook_image_derive_functions(plan->seed, &plan->functions);
        for (size_t key = 0; key < plan->entries; key++)
            plan->notes[key].hash = hash_key(&plan->functions, keys[key]);
        sort_by_bucket(plan);
        if (!is_crowded(plan) && choose_second_functions(plan))
            return ROOK_OK;

        size_t repeat = find_duplicate(plan, keys);
        if (repeat == NO_KEY)
            continue;
        if (duplicate)
            *duplicate = repeat;
        return ROOK_EXISTS;
    }
}
