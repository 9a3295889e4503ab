/* rookery-bench theory: counts from the real structures, each beside what theory predicts. */
#include "cli/options.h"
#include "structures.h"
#include "theory/theory.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Sampling error grows with the square root of the trials left out. */
enum { QUICK_SLACK = 4, QUICK_DIVISOR = QUICK_SLACK * QUICK_SLACK, LABEL_WIDTH = 44 };

static const struct part {
    const char *name;
    void (*run)(struct study *study);
} parts[] = {
    {"probes", study_probes},
    {"stash", study_stash},
    {"copies", study_copies},
    {"fks", study_fks},
};

size_t study_trials(const struct study *study, size_t usual)
{
    return study->quick ? max_size(usual / QUICK_DIVISOR, 1) : usual;
}

void study_heading(const char *title)
{
    printf("\n%s\n%*s %9s %15s %9s\n", title, LABEL_WIDTH, "", "measured", "predicted",
           "tolerance");
}

void study_report(struct study *study, double measured, struct prediction prediction,
                  const char *label, ...)
{
    va_list arguments;
    va_start(arguments, label);
    int width = vprintf(label, arguments);
    va_end(arguments);

    double tolerance = prediction.tolerance * (study->quick ? QUICK_SLACK : 1);
    bool agrees =
        measured >= prediction.least - tolerance && measured <= prediction.most + tolerance;
    study->figures++;
    study->misses += !agrees;

    printf("%*s %9.3f ", LABEL_WIDTH - width, "", measured);
    if (prediction.least < prediction.most)
        printf("%7.2f to %4.2f", prediction.least, prediction.most);
    else
        printf("%15.3f", prediction.most);
    printf(" %9.3f%s\n", tolerance, agrees ? "" : "  DISAGREES");
}

enum exit_status bench_theory(int argc, char **argv)
{
    struct study study = {0};
    const char *only = NULL;
    size_t seed = 1;
    struct cli_option options[] = {
        {"only", "PART", "run one of probes, stash, copies and fks", .text = &only},
        {"seed", "N", "where the random keys start", .count = &seed, .most = UINT32_MAX},
        {"quick", NULL, "make fewer trials, with wider tolerances", .flag = &study.quick},
    };
    static const struct cli_help help = {
        "theory [OPTION]...",
        "Counts probes, rehashes, copies and draws in the real structures, and "
        "fails if a figure\nis further from its prediction than the tolerance.",
        NULL};
    parse_options(argc, argv, &help, options, sizeof options / sizeof *options);

    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
        study.stream = bench_key(seed); /* so that a part gives the same figures when run alone */
        if (!only || strcmp(only, parts[i].name) == 0)
            parts[i].run(&study);
    }
    if (!study.figures)
        quit(EXIT_USAGE, "--only takes probes, stash, copies or fks, not '%s'", only);

    printf("\n%zu of %zu figures agree\n", study.figures - study.misses, study.figures);
    return study.misses ? EXIT_FAILED : EXIT_OK;
}
