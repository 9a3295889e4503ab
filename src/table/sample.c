/*
 * A sample is the entries that follow a starting one in memory, going round the table. So if each
 * entry is as likely to be the start, each is as likely to be in a sample of any size.
 */
#include "base/dice.h"
#include "reclaim/clock.h"
#include "reclaim/reclaim.h"
#include "table/calls.h"
#include "table/directory.h"
#include "table/sizing.h"
#include "table/walk.h"

enum {
    LEAST_DRAWS = 128,
    MOST_SWEEPS = 32,
    SWEPT_ENTRIES = 2,      /* that a sweep meets on average */
    FAIR_ENTRIES = 4,       /* the most that it can meet and still give each its full chance */
    LONGEST_SECTION = 1000, /* microseconds */
};

/* An entry, in the chunk that was loaded from `first_cell` on. */
struct start {
    size_t first_cell;
    size_t index;
    struct walk walk;
};

struct sample {
    size_t wanted;
    bool is_empty;
    entry_visitor *visit;
    void *context;
    struct walk *walk; /* for all but the start's chunk: a small stack has no room for more */

    /* Only for a slow visitor. */
    entry_revisitor *revisit;
    const struct table *table;
    uint64_t resizes;     /* of the table, before any segment was found */
    uint64_t section_end; /* when it is to be renewed */
    bool is_renewed;
    size_t postponed; /* were still wanted when a renewal lost the segments */
};

static const struct segment *random_segment(const struct table *table)
{
    return current_segment(table, rook_random_below(SIZE_MAX));
}

/*
 * Draws slots until one holds an entry, or a sweep would be cheaper. Every slot has the same
 * chance: a draw takes each of the directory's entries for a segment of the top size, and fails if
 * the slot that it names is not there.
 */
static bool draw_start(const struct table *table, struct start *start)
{
    const struct engine *engine = table->engine;
    unsigned depth = directory_depth(sync_load(&table->directory, acquire));
    for (size_t draws = 0; draws < LEAST_DRAWS + ((size_t)1 << depth); draws++) {
        const struct segment *segment = random_segment(table);
        size_t slots = segment->cells * engine->cell_entries;
        if (segment->depth == 0 && draws >= slots)
            break;
        if (segment->depth > 0 && segment->depth <= depth)
            slots = max_size(slots, TOP_SIZE(engine) << (depth - segment->depth));

        size_t slot = rook_random_below(slots);
        start->first_cell = slot / engine->cell_entries;
        start->index = slot % engine->cell_entries;
        if (start->first_cell >= segment->cells || !is_used(segment, start->first_cell))
            continue;
        walk_begin(&start->walk, engine, segment);
        walk_confine(&start->walk, start->first_cell, start->first_cell + 1);
        if (walk_load(&start->walk, 1) && start->index < start->walk.count)
            return true;
    }
    return false;
}

/* Adds the entries in the cells [first, end) to `met`. Each of those may be left as the start. */
static void sweep_cells(struct walk *walk, size_t first, size_t end, size_t *met,
                        struct start *start)
{
    for (walk_confine(walk, first, end); walk_skip(walk);) {
        size_t first_cell = walk->next_cell;
        walk_load(walk, SIZE_MAX);
        *met += walk->count;
        size_t index = rook_random_below(*met);
        if (index < walk->count) {
            start->first_cell = first_cell;
            start->index = index;
            start->walk = *walk;
        }
    }
}

/*
 * For a sparse table. Reads the same small part of every segment, from a random cell, and picks one
 * of the entries there. It fails more often the fewer there are, or lone ones would be favoured.
 */
static bool sweep_for_start(const struct table *table, size_t entries, struct walk *walk,
                            struct start *start)
{
    size_t met = 0;
    uint64_t hash = 0;
    do {
        walk_begin(walk, table->engine, current_segment(table, hash));
        size_t cells = walk->segment->cells;
        size_t first = rook_random_below(cells);
        size_t end =
            first + min_size((cells * SWEPT_ENTRIES + rook_random_below(entries)) / entries, cells);
        sweep_cells(walk, first, min_size(end, cells), &met, start);
        sweep_cells(walk, 0, max_size(end, cells) - cells, &met, start);
        hash = segment_last(walk->segment) + 1;
    } while (hash != 0);
    return rook_random_below(min_size(entries, FAIR_ENTRIES)) < met;
}

static void choose_start(const struct table *table, const struct sample *sample,
                         struct start *start)
{
    if (draw_start(table, start))
        return;
    size_t entries = table_size(table);
    for (unsigned sweeps = 0; sweeps < MOST_SWEEPS && sample->wanted < entries; sweeps++) {
        if (sweep_for_start(table, entries, sample->walk, start))
            return;
    }
    /* All are wanted, or writers have taken them away. */
    start->first_cell = start->index = 0;
    walk_begin(&start->walk, table->engine, random_segment(table));
}

/* Beyond the model: its clock stands still. Acquire pairs with publish() in replace.c. */
static uint64_t resizes_of(const struct table *table)
{
    return atomic_load_explicit(&table->resizes, memory_order_acquire);
}

/* A resize is counted before it retires a segment. So without one, those in hand are still there.
 */
static bool renew_section_if_due(struct sample *sample)
{
    if (sample->is_empty || reclaim_clock()->now() < sample->section_end)
        return true;
    read_end();
    after_write(NO_ADMISSION);
    read_begin();
    sample->is_renewed = true;
    sample->section_end = reclaim_clock()->now() + LONGEST_SECTION;
    return resizes_of(sample->table) == sample->resizes;
}

static void take(struct sample *sample, const void *entry)
{
    if (sample->revisit && !renew_section_if_due(sample)) {
        sample->postponed = sample->wanted;
        sample->wanted = 0;
        return;
    }
    if (!sample->is_renewed)
        sample->visit(entry, sample->context);
    else if (!sample->revisit(entry, sample->context))
        return;
    sample->wanted--;
    sample->is_empty = false;
}

/* Takes the hashes in [first, last] from the rest of the walk. */
static void take_range(struct sample *sample, uint64_t first, uint64_t last)
{
    struct walk *walk = sample->walk;
    for (size_t cells = 1; sample->wanted && walk_skip(walk);) {
        cells = min_size(max_size(2 * cells, sample->wanted), CHUNK_ENTRIES);
        walk_load(walk, cells);
        for (size_t i = 0; i < walk->count && sample->wanted; i++) {
            if (entry_hash(walk_entry(walk, i)) - first <= last - first)
                take(sample, walk_entry(walk, i));
        }
    }
}

/* The same from a whole segment. An entry that moves cannot make the sample empty. */
static void take_segment(struct sample *sample, const struct engine *engine,
                         const struct segment *segment, uint64_t first, uint64_t last)
{
    uint64_t moves = 0;
    do {
        moves = segment_moves(engine, segment);
        walk_begin(sample->walk, engine, segment);
        take_range(sample, first, last);
    } while (sample->is_empty && segment_moves(engine, segment) != moves);
}

/* From the cell after the start's chunk round to the cell before it. */
static void go_round(const struct table *table, const struct start *start, struct sample *sample)
{
    const struct segment *home = start->walk.segment;
    walk_begin(sample->walk, table->engine, home);
    walk_confine(sample->walk, start->walk.next_cell, home->cells);
    uint64_t first = segment_last(home) + 1;
    take_range(sample, 0, UINT64_MAX);

    while (sample->wanted && first != home->first) {
        /* A merge may have taken in ranges that are covered already. */
        const struct segment *segment = current_segment(table, first);
        uint64_t last = first + min_size(segment_last(segment) - first, home->first - 1 - first);
        take_segment(sample, table->engine, segment, first, last);
        first = last + 1;
    }
    if (!sample->wanted)
        return;

    walk_begin(sample->walk, table->engine, home);
    walk_confine(sample->walk, 0, start->first_cell);
    take_range(sample, 0, UINT64_MAX);
}

/* Needs a read section. Returns how many it took. */
static size_t take_sample(const struct table *table, struct sample *sample)
{
    size_t count = sample->wanted;
    struct walk walk;
    sample->walk = &walk;
    sample->is_empty = true;
    struct start start;
    start.first_cell = start.index = 0; /* the whole is too large to clear */
    walk_begin(&start.walk, table->engine, current_segment(table, 0));
    choose_start(table, sample, &start);

    for (size_t i = start.index; i < start.walk.count && sample->wanted; i++)
        take(sample, walk_entry(&start.walk, i));
    if (sample->wanted)
        go_round(table, &start, sample);
    for (size_t i = 0; i < start.index && sample->wanted; i++)
        take(sample, walk_entry(&start.walk, i));
    if (sample->is_empty && table->engine->moves)
        take_segment(sample, table->engine, start.walk.segment, 0, UINT64_MAX);
    sample->walk = NULL;
    return count - sample->wanted - sample->postponed;
}

size_t rook_table_sample(const struct table *table, size_t count, entry_visitor *visit,
                         void *context)
{
    if (count == 0)
        return 0;
    READ_SECTION();
    return take_sample(table,
                       &(struct sample){.wanted = count, .visit = visit, .context = context});
}

/* After a resize it starts again from another place, for no more in all than the table held. */
size_t rook_table_sample_slowly(const struct table *table, size_t count, entry_visitor *visit,
                                entry_revisitor *revisit, void *context)
{
    size_t entries = table_size(table);
    size_t taken = 0;
    while (taken < count) {
        WRITING_SECTION();
        struct sample sample = {.wanted = count - taken,
                                .visit = visit,
                                .context = context,
                                .revisit = revisit,
                                .table = table,
                                .resizes = resizes_of(table),
                                .section_end = reclaim_clock()->now() + LONGEST_SECTION};
        taken += take_sample(table, &sample);
        count = sample.postponed ? min_size(count, entries) : 0;
    }
    return taken;
}
