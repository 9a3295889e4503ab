/*
 * A cursor is the range of hashes not yet covered. Each step covers the start of that, within one
 * segment, so the steps tile the range whatever splits and merges happen between them.
 */
#include "base/memory.h"
#include "base/mix.h"
#include "table/calls.h"
#include "table/directory.h"
#include "table/latch.h"
#include "table/resize.h"
#include "table/walk.h"

#include <string.h>

/* The end is the hash after the last, modulo 2^64, so a zeroed cursor covers them all. */
enum { CURSOR_NEXT, CURSOR_FINISHED, CURSOR_END };

enum { STEP_BYTES = 128 << 10, SPARE_ENTRIES = 16 };

/*
 * The entries of one step, in a small hash table. That drops a key that was seen in two places.
 * It also shuffles them: in slot order they would crowd one end of a table that they are copied to.
 */
struct step {
    struct table *table;
    uint64_t first;
    uint64_t last;
    size_t count;
    size_t size;
    char *entries;
    bool *taken;
};

static void *step_entry(const struct step *step, size_t index)
{
    return step->entries + index * step->table->engine->entry_bytes;
}

static size_t buffer_bytes(const struct step *step)
{
    return step->size * (step->table->engine->entry_bytes + sizeof *step->taken);
}

static void release_buffer(struct step *step)
{
    if (step->entries)
        memory_release(&step->table->allocator, step->entries, buffer_bytes(step),
                       sizeof(uint64_t));
    step->entries = NULL;
}

static bool allocate_buffer(struct step *step, size_t size)
{
    release_buffer(step);
    step->size = size;
    step->entries = memory_allocate(&step->table->allocator, buffer_bytes(step), sizeof(uint64_t));
    if (step->entries)
        step->taken = step_entry(step, size);
    return step->entries != NULL;
}

/* False if the buffer is full. */
static bool add(struct step *step, const void *entry)
{
    const struct engine *engine = step->table->engine;
    size_t i = scale(entry_hash(entry) * MIX_SECOND, step->size);
    for (; step->taken[i]; i = i + 1 < step->size ? i + 1 : 0) {
        if (engine->hash_is_key && entry_hash(step_entry(step, i)) == entry_hash(entry))
            return true;
    }
    step->taken[i] = true;
    memcpy(step_entry(step, i), entry, engine->entry_bytes);
    return ++step->count < step->size / 4 * 3;
}

static bool gather_range(const struct segment *segment, struct step *step)
{
    step->count = 0;
    memset(step->taken, 0, step->size * sizeof *step->taken);

    struct walk walk;
    for (walk_begin(&walk, step->table->engine, segment); walk_next(&walk);) {
        const void *in_range[CHUNK_ENTRIES];
        size_t count = 0;
        for (size_t i = 0; i < walk.count; i++) {
            in_range[count] = walk_entry(&walk, i);
            count += entry_hash(in_range[count]) - step->first <= step->last - step->first;
        }
        for (size_t i = 0; i < count; i++) {
            if (!add(step, in_range[i]))
                return false;
        }
    }
    return true;
}

/* Narrows the range until its entries fit; for one hash, widens the buffer. False without memory.
 */
static bool gather(const struct segment *segment, struct step *step)
{
    while (!gather_range(segment, step)) {
        if (step->first == step->last && !allocate_buffer(step, 2 * step->size))
            return false;
        step->last = step->first + (step->last - step->first) / 2;
    }
    return true;
}

/* Narrows the range to what should hold STEP_BYTES at most, and allocates room for twice as much.
 */
static bool begin_step(const struct segment *segment, struct step *step)
{
    size_t expected = estimated_entries(segment);
    unsigned depth = segment->depth;
    for (; expected > STEP_BYTES / step->table->engine->entry_bytes; expected /= 2)
        depth++;
    step->last = min_size(step->last, range_last(step->first, depth));
    return allocate_buffer(step, 2 * (expected + SPARE_ENTRIES));
}

/* Returns ROOK_DONE, ROOK_NO_MEMORY, or ROOK_OK if a resize came first and it must be run again. */
static rook_status try_step(struct step *step)
{
    READ_SECTION();
    const struct engine *engine = step->table->engine;
    struct segment *segment = current_segment(step->table, step->first);
    if (!begin_step(segment, step))
        return ROOK_NO_MEMORY;

    uint64_t moves = segment_moves(engine, segment);
    bool gathered = gather(segment, step);
    if (gathered && segment_moves(engine, segment) != moves) {
        /* A move may have hidden a key, so writers are paused for a second reading. */
        if (!rook_latch_enter(segment)) {
            rook_resize_await(step->table, segment);
            return ROOK_OK;
        }
        rook_latch_freeze(engine, segment);
        gathered = gather(segment, step);
        rook_latch_leave(engine, segment);
    }
    return gathered ? ROOK_DONE : ROOK_NO_MEMORY;
}

rook_status rook_table_scan(const struct table *table, rook_cursor *cursor, entry_visitor *visit,
                            void *context)
{
    if (!cursor)
        return ROOK_INVALID;
    if (cursor->opaque[CURSOR_FINISHED])
        return ROOK_DONE;

    /* Pausing writers changes nothing that the caller can see. */
    AT_SCOPE_END(release_buffer)
    struct step step = {.table = (struct table *)table,
                        .first = cursor->opaque[CURSOR_NEXT],
                        .last = cursor->opaque[CURSOR_END] - 1};
    rook_status status = ROOK_OK;
    while (status == ROOK_OK)
        status = try_step(&step);
    if (status != ROOK_DONE)
        return status;

    bool finished = step.last + 1 == cursor->opaque[CURSOR_END];
    cursor->opaque[CURSOR_NEXT] = step.last + 1;
    cursor->opaque[CURSOR_FINISHED] = finished;
    for (size_t i = 0; i < step.size; i++) {
        if (step.taken[i])
            visit(step_entry(&step, i), context);
    }
    return finished ? ROOK_DONE : ROOK_OK;
}

rook_status rook_cursor_part(size_t index, size_t parts, rook_cursor *cursor)
{
    if (index >= parts || !cursor)
        return ROOK_INVALID;
    *cursor = (rook_cursor){{[CURSOR_NEXT] = (uint64_t)(((uint128)index << 64) / parts),
                             [CURSOR_END] = (uint64_t)(((uint128)(index + 1) << 64) / parts)}};
    return ROOK_OK;
}
