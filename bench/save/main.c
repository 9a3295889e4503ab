/* rookery-bench save: a save beside a scan and a plain write, and a load beside single puts. */
#include "base/clock.h"
#include "cli/options.h"
#include "file/descriptor.h"
#include "kit.h"
#include "run/machine.h"
#include "structures.h"
#include "tables.h"

#include <fcntl.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { QUICK_ENTRIES = 20000, WRITE_BYTES = 1 << 20 };
enum { MIB = 1 << 20, WARM_BYTES_PER_ENTRY = 160 }; /* enough for any of the tables and its file */

/* Milliseconds, and then MiB. */
enum figure { PUTS, SCAN, SAVE, WRITE, LOAD, FILE_SIZE, SAVE_EXTRA, LOAD_EXTRA, FIGURES };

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

/*
 * Gives a phase a heap like that of a new process, or it would pay for the last one's frees. Resets
 * the peak of resident memory, and returns the time.
 */
static uint64_t begin_phase(size_t bytes_to_warm)
{
    (void)rook_barrier();
    malloc_trim(0);
    machine_warm_memory(bytes_to_warm);
    static const char peak_control[] = "/proc/self/clear_refs";
    AT_SCOPE_END(close_if_open) int file = open(peak_control, O_WRONLY);
    if (file < 0 || !rook_file_write_all(file, "5", 1))
        refuse_path(peak_control);
    return monotonic_nanoseconds();
}

/* How far the phase's peak lies above what it has left. */
static double extra_mib(void)
{
    malloc_trim(0);
    struct resident resident = machine_resident();
    return (resident.peak - resident.now) / MIB;
}

static void run_round(enum saved_kind kind, const struct plan *plan, double figures[FIGURES])
{
    size_t table_bytes = plan->entries * WARM_BYTES_PER_ENTRY;
    uint64_t start = begin_phase(table_bytes);
    struct saved_table table = saved_table_grow(kind, plan->entries);
    figures[PUTS] = milliseconds_since(start);

    start = begin_phase(0);
    require_all_entries(table, plan);
    figures[SCAN] = milliseconds_since(start);

    char *path = claim_path(plan->directory);
    start = begin_phase(0);
    saved_table_save(table, path);
    figures[SAVE] = milliseconds_since(start);
    figures[SAVE_EXTRA] = extra_mib();
    saved_table_destroy(table);

    start = begin_phase(table_bytes);
    table = saved_table_load(kind, path);
    figures[LOAD] = milliseconds_since(start);
    figures[LOAD_EXTRA] = extra_mib();

    struct stat about;
    if (stat(path, &about) != 0 || unlink(path) != 0)
        refuse_path(path);
    free(path);
    require_all_entries(table, plan);
    saved_table_destroy(table);

    figures[FILE_SIZE] = (double)about.st_size / MIB;
    figures[WRITE] = time_plain_write(plan->directory, (size_t)about.st_size);
}

static void measure_kind(enum saved_kind kind, const struct plan *plan)
{
    double *samples = must_allocate(plan->rounds * FIGURES, sizeof *samples);
    double figures[FIGURES];
    for (size_t round = 0; round < plan->rounds; round++) {
        run_round(kind, plan, figures);
        for (size_t i = 0; i < FIGURES; i++)
            samples[i * plan->rounds + round] = figures[i];
    }
    for (size_t i = 0; i < FIGURES; i++)
        figures[i] = bench_summarise(samples + i * plan->rounds, plan->rounds).median;
    free(samples);

    printf("%-8s %8.1f %7.0f %7.0f %7.0f %6.2f %6.1f %7.0f %7.0f %6.2f %6.1f\n", kind_names[kind],
           figures[FILE_SIZE], figures[SCAN], figures[WRITE], figures[SAVE],
           figures[SAVE] / (figures[SCAN] + figures[WRITE]), figures[SAVE_EXTRA], figures[PUTS],
           figures[LOAD], figures[LOAD] / figures[PUTS], figures[LOAD_EXTRA]);
    must_flush();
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
           "The ratios are save / (scan + write) and load / puts. \"extra\" is the peak of\n"
           "resident memory in MiB, less the table.\n",
           plan.entries);
    printf("%-8s %8s %7s %7s %7s %6s %6s %7s %7s %6s %6s\n", "table", "file MiB", "scan", "write",
           "save", "ratio", "extra", "puts", "load", "ratio", "extra");
    for (size_t kind = first; kind < end; kind++)
        measure_kind((enum saved_kind)kind, &plan);
    return EXIT_OK;
}
