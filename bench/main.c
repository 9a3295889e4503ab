/* rookery-bench: finds the subcommand and runs it. */
#include "cli/options.h"
#include "compare/commands.h"
#include "compare/report.h"
#include "run/one.h"
#include "structures.h"

#include <stdio.h>
#include <string.h>

static enum exit_status bench_one(int argc, char **argv)
{
    run_one(argc, argv, NULL);
}

/* The first is the default. */
static const struct command {
    const char *name;
    enum exit_status (*run)(int argc, char **argv);
    const char *about;
} commands[] = {
    {"scaling", bench_scaling, "the tables' throughput as threads are added (the default)"},
    {"compare", bench_compare, "their throughput on every workload"},
    {"shapes", bench_shapes, "their throughput on UUIDs, flows, words and URLs"},
    {"objects", bench_objects, "their throughput on C++ values that own memory"},
    {"memory", bench_memory, "their bytes per entry, final and peak"},
    {"latency", bench_latency, "their insert latency and longest pause while growing"},
    {"report", bench_report, "the figures that the manual gives, as Markdown"},
    {"list", bench_list, "the contenders in this build, and the workloads"},
    {"one", bench_one, "a single run in this process, for profilers"},
#ifdef BENCH_WHOLE /* the tests also build the table benchmark alone */
    {"theory", bench_theory, "hash families and probe lengths against what theory predicts"},
    {"cache", bench_cache, "the speed of rook_cache beside RocksDB's caches"},
    {"trace", bench_trace, "the hit ratio of rook_cache on a list of keys"},
    {"perfect", bench_perfect, "building and searching rook_perfect"},
    {"prefix", bench_prefix, "longest-prefix matches in rook_prefix"},
    {"placement", bench_placement, "speed, balance and movement of rook_placement"},
    {"save", bench_save, "saving and loading, beside a scan, a write and single puts"},
    {"cpp", bench_cpp, "what the C++ header costs over the C calls"},
#endif
    {0},
};

static enum exit_status answer_help(void)
{
    printf("Usage: rookery-bench [COMMAND] [OPTION]...\n       rookery-bench --version\n\n");
    for (const struct command *command = commands; command->name; command++)
        printf("  %-11s%s\n", command->name, command->about);
    printf("\n'rookery-bench COMMAND --help' shows a command's options.\n"
           "Exit status: 0 measured, 1 a run failed, 2 wrong usage,\n"
           "3 memory, threads or a place for the output were refused.\n");
    return EXIT_OK;
}

static enum exit_status run_command(int argc, char **argv)
{
    const char *first = argc > 1 ? argv[1] : "-";
    if (strcmp(first, "--help") == 0 || strcmp(first, "-h") == 0)
        return answer_help();
    if (first[0] == '-') {
        argv[0] = (char *)commands[0].name;
        return commands[0].run(argc, argv);
    }
    for (const struct command *command = commands; command->name; command++) {
        if (strcmp(first, command->name) == 0)
            return command->run(argc - 1, argv + 1);
    }
    quit(EXIT_USAGE, "unknown command '%s'; try 'rookery-bench --help'", first);
}

int main(int argc, char **argv)
{
    program_start(rook_version());
    return program_finish(run_command(argc, argv));
}
