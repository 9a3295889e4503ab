#include "run/summary.h"

#include "cli/progress.h"

#include <inttypes.h>
#include <stdio.h>

#define NAMES "%-9s %-9s %-8s"

void add_round(struct totals *totals, const struct round *round)
{
    totals->rounds++;
    totals->operations += round->operations;
    totals->resizes += round->statistics.resizes;
    totals->splits += round->statistics.splits;
    totals->merges += round->statistics.merges;
    totals->overflows += round->statistics.overflows;
    totals->evictions += round->statistics.evictions;
    totals->stash_uses += round->statistics.stash_uses;
}

void print_heading(const struct settings *settings, const struct key_file *key_file)
{
    printf("Seed %" PRIu64 ", %zu thread%s", settings->seed, settings->threads,
           settings->threads == 1 ? "" : "s");
    if (settings->keys_path)
        printf(", %zu distinct key%s from %s", key_file->count, key_file->count == 1 ? "" : "s",
               settings->keys_path);
    printf("%s\n\n" NAMES
           " rounds  operations  resizes splits merges overflows evictions stashed\n",
           settings->allocator ? ", jemalloc" : "", "table", "engine", "scenario");
    must_flush();
}

void print_job(const struct round *last_round, const struct totals *totals)
{
    flockfile(stderr); /* keeps the progress line away */
    progress_clear();
    printf(NAMES " %6" PRIu64 " %11" PRIu64, structure_names[last_round->job.structure],
           engine_phrase(last_round), last_round->job.scenario->name, totals->rounds,
           totals->operations);
    if (TABLE_STRUCTURES >> last_round->job.structure & 1)
        printf(" %8" PRIu64 " %6" PRIu64 " %6" PRIu64 " %9" PRIu64 " %9" PRIu64 " %7" PRIu64,
               totals->resizes, totals->splits, totals->merges, totals->overflows,
               totals->evictions, totals->stash_uses);
    putchar('\n');
    must_flush();
    funlockfile(stderr);
}

void print_total(const struct totals *totals, double seconds)
{
    putchar('\n');
    if (totals->resizes)
        printf("Reached %" PRIu64 " resizes (%" PRIu64 " splits, %" PRIu64 " merges), %" PRIu64
               " overflow lines, %" PRIu64 " evictions, %" PRIu64 " stash uses.\n",
               totals->resizes, totals->splits, totals->merges, totals->overflows,
               totals->evictions, totals->stash_uses);
    printf("All holds: %" PRIu64 " operations in %.1f s.\n", totals->operations, seconds);
}
