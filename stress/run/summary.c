#include "run/summary.h"

#include "scenarios/scenario.h"

#include <inttypes.h>
#include <stdio.h>

#define NAMES "%-9s %-9s %-8s"

void tally_round(struct tally *tally, const struct round *round)
{
    tally->rounds++;
    tally->operations += round->operations;
    tally->resizes += round->statistics.resizes;
    tally->splits += round->statistics.splits;
    tally->merges += round->statistics.merges;
    tally->overflows += round->statistics.overflows;
    tally->evictions += round->statistics.evictions;
    tally->stash_uses += round->statistics.stash_uses;
}

/* The linear engine goes by the name of its probing. */
static const char *engine_phrase(const struct round *round)
{
    if (round->options.probing)
        return probing_names[round->options.probing];
    return round->job.engine ? rook_engine_name(round->job.engine) : "-";
}

struct words job_phrase(const struct round *round)
{
    return say("%s %s%s%s", subject_names[round->job.subject],
               round->job.engine ? engine_phrase(round) : "", round->job.engine ? " " : "",
               round->job.scenario->name);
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
    fflush(stdout);
}

void print_job(const struct round *last_round, const struct tally *tally)
{
    output_begin();
    printf(NAMES " %6" PRIu64 " %11" PRIu64, subject_names[last_round->job.subject],
           engine_phrase(last_round), last_round->job.scenario->name, tally->rounds,
           tally->operations);
    if (TABLE_SUBJECTS >> last_round->job.subject & 1)
        printf(" %8" PRIu64 " %6" PRIu64 " %6" PRIu64 " %9" PRIu64 " %9" PRIu64 " %7" PRIu64,
               tally->resizes, tally->splits, tally->merges, tally->overflows, tally->evictions,
               tally->stash_uses);
    putchar('\n');
    output_end();
}

void print_total(const struct tally *tally, double seconds)
{
    putchar('\n');
    if (tally->resizes)
        printf("Reached %" PRIu64 " resizes (%" PRIu64 " splits, %" PRIu64 " merges), %" PRIu64
               " overflow lines, %" PRIu64 " evictions, %" PRIu64 " stash uses.\n",
               tally->resizes, tally->splits, tally->merges, tally->overflows, tally->evictions,
               tally->stash_uses);
    printf("All holds: %" PRIu64 " operations in %.1f s.\n", tally->operations, seconds);
}
