#include "compare/commands.h"

#include "compare/grid.h"
#include "compare/output.h"
#include "compare/schedule.h"
#include "compare/tables.h"

#include <stdio.h>

struct defaults {
    struct cli_help help;
    struct grid grid;
    size_t rounds;
    double seconds;
};

static enum exit_status measure_grid(struct defaults defaults, int argc, char **argv)
{
    struct cli_option options[GRID_OPTIONS];
    grid_options(&defaults.grid, options);
    struct settings settings = {.rounds = defaults.rounds, .seconds = defaults.seconds};
    settings_parse(&settings, argc, argv, &defaults.help, options, GRID_OPTIONS);

    struct experiment experiment = {.settings = &settings};
    grid_add(&experiment, defaults.grid);
    experiment_check(&experiment);
    grid_note_unused(&experiment, options);
    if (!settings.baseline && !section_has_peer(experiment_whole(&experiment)))
        settings.baseline = experiment.series[0].trial.contender;
    if (settings.summary && !output_is_readable(&settings))
        note_unused("--summary", NULL);
    output_check(&settings);

    enum exit_status status = schedule_measure(&experiment);
    if (output_is_readable(&settings))
        tables_print(&experiment);
    status = output_write(&experiment, 1, status);
    experiment_free(&experiment);
    return status;
}

enum exit_status bench_scaling(int argc, char **argv)
{
    static const struct defaults defaults = {
        .help = {"scaling [OPTION]...",
                 "Measures throughput from one thread to one a core, and with 16 a core.", NULL},
        .grid = {"mean,fresh90,fresh50,churn,onekey", "u64", "150k", "curve,16x"},
        .rounds = 3,
        .seconds = 0.1,
    };
    return measure_grid(defaults, argc, argv);
}

enum exit_status bench_compare(int argc, char **argv)
{
    static const struct defaults defaults = {
        .help = {"compare [OPTION]...", "Measures the throughput of every workload.", NULL},
        .grid = {"rates", "u64", "150k", "1x"},
        .rounds = 3,
        .seconds = 0.2,
    };
    return measure_grid(defaults, argc, argv);
}

enum exit_status bench_shapes(int argc, char **argv)
{
    static const struct defaults defaults = {
        .help = {"shapes [OPTION]...", "Measures throughput on the keys that servers have.", NULL},
        .grid = {"mean", "uuid,flow,word,url", "300k", "1x"},
        .rounds = 3,
        .seconds = 0.1,
    };
    return measure_grid(defaults, argc, argv);
}

enum exit_status bench_objects(int argc, char **argv)
{
    static const struct defaults defaults = {
        .help = {"objects [OPTION]...", "Measures throughput on C++ values that own memory.", NULL},
        .grid = {"mean", "session,group,page", "200k", "1x"},
        .rounds = 3,
        .seconds = 0.1,
    };
    return measure_grid(defaults, argc, argv);
}

enum exit_status bench_memory(int argc, char **argv)
{
    static const struct defaults defaults = {
        .help = {"memory [OPTION]...",
                 "Measures resident bytes per entry: final, at the peak, and across one doubling.",
                 NULL},
        .grid = {"memory,doubling", "u64", "4m", "1"},
        .rounds = 1,
        .seconds = 0.2,
    };
    return measure_grid(defaults, argc, argv);
}

enum exit_status bench_latency(int argc, char **argv)
{
    static const struct defaults defaults = {
        .help = {"latency [OPTION]...",
                 "Times each insert into a growing table: percentiles and the longest pause.",
                 NULL},
        .grid = {"latency", "u64", "4m", "1x"},
        .rounds = 3,
        .seconds = 0.2,
    };
    return measure_grid(defaults, argc, argv);
}

static bool anyone_runs(const struct workload *workload, enum shape shape)
{
    const struct contender *contender = contenders;
    while (contender->name && !workload_applies(workload, contender, shape))
        contender++;
    return contender->name != NULL;
}

enum exit_status bench_list(int argc, char **argv)
{
    static const struct cli_help help = {
        "list", "Names the contenders in this build and the workloads.", NULL};
    parse_options(argc, argv, &help, NULL, 0);
    printf("Contenders:\n");
    for (const struct contender *contender = contenders; contender->name; contender++)
        printf(contender->note ? "  %-11s%s\n" : "  %s%s\n", contender->name,
               contender->note ? contender->note : "");
    printf("\nWorkloads, on a table grown from empty to N entries (* counts towards the mean):\n");
    for (const struct workload *workload = workloads; workload < workloads + WORKLOADS;
         workload++) {
        printf("%c %-9s%-4s%-7s%-9s%s\n", workload->in_mean ? '*' : ' ', workload->name,
               workload->on_words || anyone_runs(workload, SHAPE_U64) ? "u64" : "",
               anyone_runs(workload, SHAPE_UUID) ? "server" : "",
               anyone_runs(workload, SHAPE_SESSION) ? "objects" : "", workload->about);
    }
    return EXIT_OK;
}
