/* rookery-bench perfect: rook_perfect beside cmph and tinycdb. */
#include "cli/key_file.h"
#include "cli/options.h"
#include "perfect/contender.h"
#include "structures.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    MILLION = 1000 * 1000,
    MOST_KEYS = 100 * MILLION, /* the peers stop at 4 GiB */
    MOST_ROUNDS = 1000,
    QUICK_KEYS = 20000,
};

static const struct contender *const contenders[] = {
    &perfect_built,
    &perfect_opened,
#ifdef BENCH_HAS_cmph
    &cmph_contender,
#endif
#ifdef BENCH_HAS_cdb
    &cdb_contender,
#endif
};

enum { FIRST_PEER = 2, CONTENDERS = sizeof contenders / sizeof *contenders };
enum lookup { HIT, MISS, BATCH_HIT, BATCH_MISS, LOOKUPS };

struct settings {
    size_t queries;
    size_t rounds;
    size_t builds;
    char path[PATH_MAX];
};

/* Times are in nanoseconds a key. */
struct fixture {
    const struct settings *settings;
    struct workload workload;
    void *tables[CONTENDERS];
    struct bench_rounds builds;
    struct bench_rounds lookups; /* by kind of lookup, then by contender */
};

static double time_build(size_t contender, void *context)
{
    struct fixture *fixture = context;
    if (fixture->tables[contender])
        contenders[contender]->destroy(fixture->tables[contender]);
    uint64_t start = monotonic_nanoseconds();
    fixture->tables[contender] =
        contenders[contender]->build(&fixture->workload, fixture->settings->path);
    return (double)(monotonic_nanoseconds() - start) / (double)fixture->workload.count;
}

/* A contender without batches takes no time for them. */
static double time_lookups(size_t cell, void *context)
{
    struct fixture *fixture = context;
    const struct contender *contender = contenders[cell % CONTENDERS];
    enum lookup lookup = (enum lookup)(cell / CONTENDERS);
    const struct queries *queries =
        lookup == HIT || lookup == BATCH_HIT ? &fixture->workload.hits : &fixture->workload.misses;
    uint64_t (*look_up)(void *, const struct queries *) =
        lookup < BATCH_HIT ? contender->look_up_singly : contender->look_up_in_batches;
    if (!look_up)
        return 0;

    uint64_t start = monotonic_nanoseconds();
    if (look_up(fixture->tables[cell % CONTENDERS], queries) != queries->answer)
        quit(EXIT_FAILED, "%s gave a wrong answer", contender->name);
    return (double)(monotonic_nanoseconds() - start) / (double)queries->count;
}

static void print_time(struct bench_summary time)
{
    if (time.median > 0)
        printf(" %7.1f ±%3.0f%%", time.median, 100 * time.spread);
}

static void print_figures(const struct fixture *fixture, size_t contender)
{
    struct footprint footprint = contenders[contender]->footprint(fixture->tables[contender]);
    double count = (double)fixture->workload.count;
    printf("%-16s %6.1f %9.1f", contenders[contender]->name, (double)footprint.index_bytes / count,
           (double)(footprint.bytes - fixture->workload.bytes) / count);
    print_time(bench_summary_of(fixture->builds, contender));
    for (size_t lookup = 0; lookup < LOOKUPS; lookup++)
        print_time(bench_summary_of(fixture->lookups, lookup * CONTENDERS + contender));
    printf("\n");
}

static void print_speedups(const struct fixture *fixture, size_t contender)
{
    printf("%-47s", contenders[contender]->name);
    for (size_t lookup = 0; lookup < LOOKUPS; lookup++) {
        size_t single = lookup % BATCH_HIT * CONTENDERS;
        double best = INFINITY;
        for (size_t peer = FIRST_PEER; peer < CONTENDERS; peer++)
            best = fmin(best, bench_ratio_of(fixture->lookups, single + peer,
                                             lookup * CONTENDERS + contender));
        printf(" %12.2fx", best);
    }
    printf("\n");
}

static void measure(const struct settings *settings, const char *what, const rook_bytes *keys,
                    size_t count)
{
    struct fixture fixture = {settings,
                              .workload = workload_create(keys, count, settings->queries)};
    fixture.builds = bench_run_rounds(settings->builds, CONTENDERS, time_build, &fixture);
    fixture.lookups =
        bench_run_rounds(settings->rounds, LOOKUPS * CONTENDERS, time_lookups, &fixture);

    printf("%zu %s with 8-byte values: bytes and nanoseconds a key\n", count, what);
    printf("Medians of %zu builds and of %zu rounds of lookups\n", fixture.builds.count,
           fixture.lookups.count);
    printf("%-16s %6s %9s %13s %13s %13s %13s %13s\n", "", "index", "overhead", "build", "hit",
           "miss", "batch hit", "batch miss");
    for (size_t contender = 0; contender < CONTENDERS; contender++) {
        print_figures(&fixture, contender);
        contenders[contender]->destroy(fixture.tables[contender]);
    }
    if (CONTENDERS > FIRST_PEER) {
        printf("Speed over the faster peer's single lookups\n");
        for (size_t contender = 0; contender < FIRST_PEER; contender++)
            print_speedups(&fixture, contender);
    }
    printf("\n");
    must_flush();
    free(fixture.builds.samples);
    free(fixture.lookups.samples);
    workload_destroy(&fixture.workload);
}

static void measure_on_words(const struct settings *settings, const char *path)
{
    struct key_file list;
    struct input_error error;
    if (!key_file_load(path, &list, &error))
        refuse_file(path, &error);
    measure(settings, "words", list.lines, list.count);
    key_file_free(&list);
}

static void measure_on_random_keys(const struct settings *settings, size_t count)
{
    uint64_t *numbers = must_allocate(count, sizeof *numbers);
    rook_bytes *keys = must_allocate(count, sizeof *keys);
    for (size_t i = 0; i < count; i++) {
        numbers[i] = bench_key(i);
        keys[i] = (rook_bytes){&numbers[i], sizeof *numbers};
    }
    measure(settings, "random 8-byte keys", keys, count);
    free(keys);
    free(numbers);
}

enum exit_status bench_perfect(int argc, char **argv)
{
    struct settings settings = {.queries = MILLION, .rounds = 5, .builds = 3};
    const char *words = NULL;
    size_t keys = 0;
    bool quick = false;
    enum { WORDS, KEYS, QUERIES, ROUNDS, BUILDS };
    struct cli_option options[] = {
        [WORDS] = {"words", "FILE", "measure on this list, of one key a line", .text = &words},
        [KEYS] = {"keys", "N", "measure on this many random keys", .count = &keys, .least = 1,
                  .most = MOST_KEYS},
        [QUERIES] = {"queries", "N", "lookups in a round", .count = &settings.queries, .least = 1,
                     .most = MOST_KEYS},
        [ROUNDS] = {"rounds", "N", "rounds of lookups", .count = &settings.rounds, .least = 1,
                    .most = MOST_ROUNDS},
        [BUILDS] = {"builds", "N", "rounds of builds", .count = &settings.builds, .least = 1,
                    .most = MOST_ROUNDS},
        {"quick", NULL, "small defaults, which only show that it works", .flag = &quick},
    };
    static const struct cli_help help = {
        "perfect [OPTION]...",
        "Measures rook_perfect beside cmph and tinycdb: by default on the system's "
        "word list,\na million keys and ten million. Files go to $TMPDIR.",
        NULL};
    parse_options(argc, argv, &help, options, sizeof options / sizeof *options);
    if (quick) {
        settings.queries = options[QUERIES].given ? settings.queries : QUICK_KEYS;
        settings.rounds = options[ROUNDS].given ? settings.rounds : 1;
        settings.builds = options[BUILDS].given ? settings.builds : 1;
    }
    if (quick && !words && !keys)
        keys = QUICK_KEYS;

    const char *folder = getenv("TMPDIR");
    (void)snprintf(settings.path, sizeof settings.path, "%s/rookery-bench-%d",
                   folder && *folder ? folder : P_tmpdir, (int)getpid());

    bool everything = !words && !keys;
    if (words || everything)
        measure_on_words(&settings, words ? words : BENCH_WORDS_PATH);
    if (keys)
        measure_on_random_keys(&settings, keys);
    if (everything) {
        measure_on_random_keys(&settings, MILLION);
        measure_on_random_keys(&settings, 10 * MILLION);
    }
    return EXIT_OK;
}
