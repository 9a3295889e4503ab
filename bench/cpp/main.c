/* rookery-bench cpp: what <rookery/rookery.hpp> costs over the C calls. */
#include "cli/options.h"
#include "cpp/twins.h"
#include "kit.h"
#include "structures.h"

#include <rookery/rcu.h>

#include <stdio.h>
#include <stdlib.h>

/* For each pair of tables. Where they lie in memory matters too, so there are many pairs. */
enum { ROUNDS = 6 };

static const char *const call_names[TWIN_CALLS] = {"hit", "miss", "put", "update", "churn"};

struct trial {
    const struct twin_type *type;
    void *twins;
    enum twin_call call;
    uint64_t answers[LANGUAGES];
};

static double time_calls(size_t language, void *context)
{
    struct trial *trial = context;
    (void)rook_barrier(); /* or one side would pay for what the other retired */
    uint64_t start = monotonic_nanoseconds();
    trial->answers[language] +=
        trial->type->run(trial->twins, (enum language)language, trial->call);
    return (double)(monotonic_nanoseconds() - start);
}

static double measure_ratio(const struct twin_type *type, void *twins, enum twin_call call)
{
    struct trial trial = {.type = type, .twins = twins, .call = call};
    struct bench_rounds rounds = bench_run_rounds(ROUNDS, LANGUAGES, time_calls, &trial);
    if (trial.answers[IN_C] != trial.answers[IN_CPP])
        quit(EXIT_FAILED, "C and C++ disagree on %s in %s", call_names[call], type->name);
    double ratio = bench_ratio_of(rounds, IN_CPP, IN_C);
    free(rounds.samples);
    return ratio;
}

static void print_row(const struct twin_type *type, size_t entries, size_t pairs)
{
    double *ratios = must_allocate(TWIN_CALLS * pairs, sizeof *ratios);
    for (size_t pair = 0; pair < pairs; pair++) {
        void *twins = type->create(entries, pair + 1);
        for (enum twin_call call = 0; call < TWIN_CALLS; call++)
            ratios[call * pairs + pair] = measure_ratio(type, twins, call);
        type->destroy(twins);
    }

    printf("%-32s", type->name);
    for (enum twin_call call = 0; call < TWIN_CALLS; call++)
        printf(" %7.3f", bench_summarise(&ratios[call * pairs], pairs).median);
    printf("\n");
    must_flush();
    free(ratios);
}

enum exit_status bench_cpp(int argc, char **argv)
{
    size_t entries = 20000;
    size_t pairs = 15;
    struct cli_option options[] = {
        {"entries", "N", "entries in a table", .count = &entries, .least = 1, .most = 1e7},
        {"pairs", "N", "pairs of tables to take the median of", .count = &pairs, .least = 1,
         .most = 1000},
    };
    static const struct cli_help help = {
        "cpp [OPTION]...", "Times rook::map beside the C calls that do the same, on one thread.",
        NULL};
    parse_options(argc, argv, &help, options, sizeof options / sizeof *options);

    printf("%-32s", "Time in C++ over time in C");
    for (enum twin_call call = 0; call < TWIN_CALLS; call++)
        printf(" %7s", call_names[call]);
    printf("\n");
    for (const struct twin_type *type = twin_types; type->name; type++)
        print_row(type, entries, pairs);
    return EXIT_OK;
}
