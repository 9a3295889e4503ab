/* The statistics of a whole table. */
#include "base/options.h"
#include "table/budget.h"
#include "table/calls.h"
#include "table/directory.h"
#include "table/walk.h"

static void survey_segment(const struct table *table, const struct segment *segment,
                           rook_statistics *statistics, size_t *measured)
{
    table->engine->describe(segment, statistics);
    statistics->segments++;
    statistics->slots += segment->slots;

    struct walk walk;
    for (walk_begin(&walk, table->engine, segment); walk_next(&walk);) {
        for (size_t i = 0; i < walk.count; i++) {
            size_t probes = table->engine->measure(segment, walk_entry(&walk, i)).cells;
            statistics->mean_probe += (double)probes;
            statistics->longest_probe = max_size(statistics->longest_probe, probes);
        }
        *measured += walk.count;
    }
}

rook_status rook_table_statistics(const struct table *table, rook_statistics *statistics)
{
    if (!statistics)
        return ROOK_INVALID;

    if (!HAS_RIGHT_SIZE(statistics))
        return ROOK_INVALID;
    rook_statistics all = {
        .size = sizeof all,
        .entries = table_size(table),
        .bytes = rook_budget_bytes(table),
        .resizes = sync_load(&table->resizes, relaxed),
        .splits = sync_load(&table->splits, relaxed),
        .merges = sync_load(&table->merges, relaxed),
        .copies = sync_load(&table->copies, relaxed),
        .overflows = counters_sum(&table->counters, COUNT_OVERFLOWS),
        .evictions = counters_sum(&table->counters, COUNT_EVICTIONS),
        .stash_uses = counters_sum(&table->counters, COUNT_STASH_USES),
    };
    size_t measured = 0;
    uint64_t hash = 0;
    do {
        READ_SECTION();
        const struct segment *segment = current_segment(table, hash);
        survey_segment(table, segment, &all, &measured);
        hash = segment_last(segment) + 1;
    } while (hash != 0);

    all.load = (double)all.entries / (double)all.slots;
    all.mean_probe /= (double)max_size(measured, 1);
    *statistics = all;
    return ROOK_OK;
}

rook_status rook_table_usage(const struct table *table, rook_usage *usage)
{
    if (!HAS_RIGHT_SIZE(usage))
        return ROOK_INVALID;
    *usage = (rook_usage){
        .size = sizeof *usage,
        .entries = table_size(table),
        .bytes = rook_budget_bytes(table),
        .resizes = sync_load(&table->resizes, relaxed),
    };
    return ROOK_OK;
}
