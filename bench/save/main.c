/* rookery-bench save: a save beside a scan and a plain write, and a load beside single puts. */
#include "base/clock.h"
#include "cli/options.h"
#include "file/descriptor.h"
#include "kit.h"
#include "structures.h"
#include "tables.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { QUICK_ENTRIES = 20000, WRITE_BYTES = 1 << 20 };
enum phase { PUTS, SCAN, SAVE, WRITE, LOAD, PHASES };

static const char *const kind_names[] = {"map", "flat", "strings", "dict", NULL};

struct plan {
    size_t entries;
    size_t rounds;
    const char *table;
    const char *directory;
};

static double milliseconds_since(uint64_t start)
{
    return (double)(monotonic_nanoseconds() - start) / 1e6;
}

static NO_RETURN void refuse_path(const char *path)
{
    quit(EXIT_REFUSED, "save: %s: %s", path, strerror(errno));
}

/* Makes an empty file that no other run has. */
static char *claim_path(const char *directory)
{
    char *path = NULL;
    AT_SCOPE_END(close_if_open)
    int file = asprintf(&path, "%s/rookery-bench-XXXXXX", directory) < 0 ? -1 : mkstemp(path);
    if (file < 0)
        refuse_path(directory);
    return path;
}

static double time_plain_write(const char *directory, size_t size)
{
    static uint64_t words[WRITE_BYTES / sizeof(uint64_t)];
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        words[i] = bench_key(i);
    char *path = claim_path(directory);
    AT_SCOPE_END(close_if_open) int file = open(path, O_WRONLY);
    bool written = unlink(path) == 0 && file >= 0;
    free(path);

    uint64_t start = monotonic_nanoseconds();
    for (size_t done = 0; written && done < size; done += sizeof words)
        written = rook_file_write_all(file, words, min_size(size - done, sizeof words));
    if (!written || fsync(file) != 0)
        refuse_path(directory);
    return milliseconds_since(start);
}

static void require_all_entries(struct saved_table table, const struct plan *plan)
{
    if (saved_table_scan(table) != plan->entries)
        quit(EXIT_FAILED, "save: the %s table lacks entries", kind_names[table.kind]);
}

/* Stores the time of each phase, and returns the file's size. */
static size_t run_round(enum saved_kind kind, const struct plan *plan, double times[PHASES])
{
    uint64_t start = monotonic_nanoseconds();
    struct saved_table table = saved_table_grow(kind, plan->entries);
    times[PUTS] = milliseconds_since(start);
    (void)rook_barrier();

    start = monotonic_nanoseconds();
    require_all_entries(table, plan);
    times[SCAN] = milliseconds_since(start);

    char *path = claim_path(plan->directory);
    start = monotonic_nanoseconds();
    saved_table_save(table, path);
    times[SAVE] = milliseconds_since(start);
    saved_table_destroy(table);

    start = monotonic_nanoseconds();
    table = saved_table_load(kind, path);
    times[LOAD] = milliseconds_since(start);

    struct stat about;
    if (stat(path, &about) != 0 || unlink(path) != 0)
        refuse_path(path);
    free(path);
    require_all_entries(table, plan);
    saved_table_destroy(table);

    times[WRITE] = time_plain_write(plan->directory, (size_t)about.st_size);
    return (size_t)about.st_size;
}

static void measure_kind(enum saved_kind kind, const struct plan *plan)
{
    double *samples = must_allocate(plan->rounds * PHASES, sizeof *samples);
    size_t file_bytes = 0;
    for (size_t round = 0; round < plan->rounds; round++) {
        double times[PHASES];
        file_bytes = run_round(kind, plan, times);
        for (size_t phase = 0; phase < PHASES; phase++)
            samples[phase * plan->rounds + round] = times[phase];
    }

    double medians[PHASES];
    for (size_t phase = 0; phase < PHASES; phase++)
        medians[phase] = bench_summarise(samples + phase * plan->rounds, plan->rounds).median;
    printf("%-8s %8.1f %8.0f %8.0f %8.0f %6.2f %8.0f %8.0f %6.2f\n", kind_names[kind],
           (double)file_bytes / (1 << 20), medians[SCAN], medians[WRITE], medians[SAVE],
           medians[SAVE] / (medians[SCAN] + medians[WRITE]), medians[PUTS], medians[LOAD],
           medians[LOAD] / medians[PUTS]);
    must_flush();
    free(samples);
}

static struct plan read_save_plan(int argc, char **argv)
{
    struct plan plan = {.entries = 10000000, .rounds = 3, .directory = "."};
    bool quick = false;
    enum { ENTRIES, ROUNDS };
    struct cli_option options[] = {
        [ENTRIES] = {"entries", "N", "entries in each table", .count = &plan.entries, .least = 1,
                     .most = 1e9},
        [ROUNDS] = {"rounds", "N", "rounds to take the median of", .count = &plan.rounds,
                    .least = 1, .most = 1000},
        {"table", "NAME", "only map, flat, strings (a flat table of them) or dict",
         .text = &plan.table},
        {"directory", "DIR", "where the files go until they are deleted", .text = &plan.directory,
         .once = true},
        {"quick", NULL, "small defaults, which only show that it works", .flag = &quick},
    };
    static const struct cli_help help = {
        "save [OPTION]...",
        "Times a save beside a plain scan and a write of as many bytes, and a load\n"
        "beside growing the table by single puts. All run on one thread.",
        NULL};
    parse_options(argc, argv, &help, options, sizeof options / sizeof *options);
    if (quick) {
        plan.entries = options[ENTRIES].given ? plan.entries : QUICK_ENTRIES;
        plan.rounds = options[ROUNDS].given ? plan.rounds : 1;
    }
    return plan;
}

enum exit_status bench_save(int argc, char **argv)
{
    struct plan plan = read_save_plan(argc, argv);
    size_t first = plan.table ? parse_choice("table", plan.table, kind_names) : 0;
    size_t end = plan.table ? first + 1 : SAVED_KINDS;

    printf("Milliseconds for %zu entries. The write and the save end with a sync.\n"
           "The ratios are save / (scan + write) and load / puts.\n",
           plan.entries);
    printf("%-8s %8s %8s %8s %8s %6s %8s %8s %6s\n", "table", "file MiB", "scan", "write", "save",
           "ratio", "puts", "load", "ratio");
    for (size_t kind = first; kind < end; kind++)
        measure_kind((enum saved_kind)kind, &plan);
    return EXIT_OK;
}
