/* Picking entries from a random place. */
#include "base/random.h"
#include "table/calls.h"
#include "table/directory.h"
#include "table/walk.h"

enum { DRAWS = 16 };

struct sample {
    size_t wanted;
    entry_visitor *visit;
    void *context;
};

/* Goes once round the segment from a random cell, taking hashes in [first, last]. */
static void sample_segment(struct walk *walk, uint64_t first, uint64_t last, uint64_t random,
                           struct sample *sample)
{
    /* A start anywhere in a long empty run would favour the entries that follow it. */
    size_t cells = walk->segment->cells;
    size_t cell = 0;
    walk->count = 0;
    for (size_t draws = 0; draws < DRAWS && walk->count == 0; draws++) {
        walk->next_cell = cell = scale(random_next(&random), cells);
        walk_next_cells(walk, 1);
    }

    for (size_t left = cells; left && sample->wanted; cell = walk->next_cell % cells) {
        walk->next_cell = cell;
        walk_next_cells(walk, min_size(left, min_size(sample->wanted, cells) * 2));
        left -= walk->next_cell - cell;
        for (size_t i = 0; i < walk->count && sample->wanted; i++) {
            if (entry_hash(walk_entry(walk, i)) - first > last - first)
                continue;
            sample->visit(walk_entry(walk, i), sample->context);
            sample->wanted--;
        }
    }
}

size_t rook_table_sample(const struct table *table, size_t count, entry_visitor *visit,
                         void *context)
{
    static _Thread_local uint64_t stream;
    if (!stream)
        stream = rook_random_seed();

    struct sample sample = {count, visit, context};
    READ_SECTION();
    uint64_t start = current_segment(table, random_next(&stream))->first;
    uint64_t first = start;
    do {
        /* A merge may have taken in the range where the round began. */
        struct walk walk;
        walk_begin(&walk, table->engine, current_segment(table, first));
        uint64_t last = first + min_size(segment_last(walk.segment) - first, start - 1 - first);
        sample_segment(&walk, first, last, random_next(&stream), &sample);
        first = last + 1;
    } while (sample.wanted && first != start);
    return count - sample.wanted;
}
