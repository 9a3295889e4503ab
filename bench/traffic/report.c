#include "report.h"

#include "cli/exit.h"
#include "places.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    WRITES_PER_MOVE = 1000, /* of one line, at least */

    /* What one core's lookups may move, for each event. */
    MOVES_PER_RESIZE = 6,       /* its directory entries, and its header as it freezes and goes */
    MOVES_PER_GRACE_PERIOD = 5, /* the phase once, and its own record twice for each of two waits */
};

static double share(uint64_t part, uint64_t whole)
{
    return whole ? (double)part / (double)whole : 0;
}

static struct source_place place_of(code_site site)
{
    struct source_place place = {""};
    if (site)
        places_find(&site, 1, &place);
    return place;
}

static void print_name(const struct traffic_run *run)
{
    printf("| %-7s | %-8s | %5u |", run->type->name, run->workload->name, run->cores);
}

/* Blank where there is nothing to divide by. */
static void print_share(int width, int decimals, uint64_t part, uint64_t whole)
{
    if (whole)
        printf(" %*.*f |", width, decimals, share(part, whole));
    else
        printf(" %*s |", width, "");
}

void report_traffic(const struct traffic_run *runs, size_t count)
{
    puts("\nLines moved: for each operation, lookup and write; by 1,000 lookups, of lines that "
         "hold\n"
         "no key; and by 1,000 writes, of the busiest line that is not a hot key's own.\n\n"
         "| Table   | Workload | Cores |   All | Lookup | Write | Layout |   RCU | Other | Busiest "
         "| Where |\n"
         "|---------|----------|------:|------:|-------:|------:|-------:|------:|------:|--------:"
         "|-------|");
    for (const struct traffic_run *run = runs; run < runs + count; run++) {
        const struct tally *counts = &run->counts;
        uint64_t lookups = counts->operations[LOOKING_UP];
        uint64_t writes = counts->operations[WRITING];
        print_name(run);
        print_share(5, 2, total_moves(counts), total_operations(counts));
        print_share(6, 2, counts->moves[LOOKING_UP], lookups);
        print_share(5, 2, counts->moves[WRITING], writes);
        print_share(6, 2, 1000 * counts->lookup_moves[LINE_OF_LAYOUT], lookups);
        print_share(5, 2, 1000 * counts->lookup_moves[LINE_OF_RCU], lookups);
        print_share(5, 2, 1000 * counts->lookup_moves[LINE_OTHER], lookups);
        print_share(7, 2, 1000 * counts->busiest_line.moves, writes);
        printf(" %s |\n", place_of(counts->busiest_line.site).text);
    }
}

void report_time(const struct traffic_run *runs, size_t count)
{
    puts("\nSimulated time: million operations a second; percent of the workers' time spent "
         "resizing,\n"
         "standing at frozen segments and throttled; the longest stand in ms; "
         "percent\n"
         "of the time that the reclaimer is awake; and the peak of its backlog in MiB.\n\n"
         "| Table   | Workload | Cores |  Rate | Resize | Stand | Wait | Longest | Reclaimer | "
         "Backlog |\n"
         "|---------|----------|------:|------:|-------:|------:|-----:|--------:|----------:|-----"
         "---:|");
    for (const struct traffic_run *run = runs; run < runs + count; run++) {
        const struct tally *counts = &run->counts;
        print_name(run);
        print_share(5, 0, 1000 * total_operations(counts), counts->elapsed);
        print_share(6, 0, 100 * counts->resizing_time, counts->worker_time);
        print_share(5, 0, 100 * counts->standing_time, counts->worker_time);
        print_share(4, 0, 100 * counts->throttled_time, counts->worker_time);
        print_share(7, 1, counts->longest_stand, 1000000);
        print_share(9, 0, 100 * counts->reclaimer_time, counts->elapsed);
        print_share(7, 0, counts->peak_backlog, 1 << 20);
        putchar('\n');
    }
}

/* Inlining gives one place several sites. Their moves are gathered at the first. */
static void gather(const struct source_place *places, uint64_t *moves, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        for (size_t later = i + 1; later < count; later++) {
            if (strcmp(places[i].text, places[later].text) == 0) {
                moves[i] += moves[later];
                moves[later] = 0;
            }
        }
    }
}

void report_places(const struct traffic_run *run, size_t most)
{
    code_site sites[TALLIED_SITES];
    uint64_t moves[TALLIED_SITES];
    size_t count = 0;
    for (size_t i = 0; i < TALLIED_SITES; i++) {
        sites[count] = run->counts.sites[i].site;
        moves[count] = run->counts.sites[i].moves;
        count += moves[count] > 0;
    }
    if (count == 0)
        return;
    struct source_place *places = must_allocate(count, sizeof *places);
    places_find(sites, count, places);
    gather(places, moves, count);

    printf("\n%s, %s, %u cores: lines moved in 1,000 operations\n", run->type->name,
           run->workload->name, run->cores);
    for (; most > 0; most--) {
        size_t top = 0;
        for (size_t i = 1; i < count; i++)
            top = moves[i] > moves[top] ? i : top;
        if (moves[top] == 0)
            break;
        printf("%10.2f  %s\n", share(1000 * moves[top], total_operations(&run->counts)),
               places[top].text);
        moves[top] = 0;
    }
    free(places);
}

/* A resize or a grace period that the run has cut in two is not among those counted. */
bool report_conditions(const struct traffic_run *run)
{
    const struct tally *counts = &run->counts;
    const struct {
        const char *what;
        uint64_t moves, most;
        code_site site;
    } conditions[] = {
        {"lookups moved lines that belong to no key", counts->lookup_moves[LINE_OTHER], 0,
         counts->stray_site},
        {"lookups moved keys that nobody wrote",
         counts->operations[WRITING] ? 0 : counts->lookup_moves[LINE_OF_KEYS], 0, NULL},
        {"lookups moved the directory or headers", counts->lookup_moves[LINE_OF_LAYOUT],
         counts->resizes * run->cores * MOVES_PER_RESIZE, NULL},
        {"lookups moved liburcu's lines", counts->lookup_moves[LINE_OF_RCU],
         (counts->grace_periods + 1) * run->cores * MOVES_PER_GRACE_PERIOD, NULL},
        {"writes moved one line", counts->busiest_line.moves,
         counts->operations[WRITING] / WRITES_PER_MOVE, counts->busiest_line.site},
    };
    bool all_hold = true;
    for (size_t i = 0; i < sizeof conditions / sizeof *conditions; i++) {
        if (conditions[i].moves <= conditions[i].most)
            continue;
        all_hold = false;
        complain("%s, %s, %u cores: %s %" PRIu64 " times, and %" PRIu64 " are allowed%s%s",
                 run->type->name, run->workload->name, run->cores, conditions[i].what,
                 conditions[i].moves, conditions[i].most, conditions[i].site ? ", at " : "",
                 place_of(conditions[i].site).text);
    }
    return all_hold;
}
