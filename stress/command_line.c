#include "command_line.h"

#include "base/bits.h"
#include "cli/jemalloc.h"
#include "cli/options.h"
#include "cli/threads.h"
#include "history/check.h"
#include "scenarios/scenario.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <time.h>

enum { DEFAULT_SECONDS = 5, LEAST_DEFAULT_THREADS = 4, LONGEST_SECONDS = 365 * 24 * 3600 };

/* Those from CHECK on go with --check. */
enum option_index {
    TABLE,
    ENGINE,
    PROBING,
    SHAPE,
    SCENARIO,
    THREADS,
    SECONDS,
    ROUNDS,
    SEED,
    KEYS,
    ALLOCATOR,
    WATCHDOG,
    CHECK,
    BUDGET,
    SAVE,
    OPTION_COUNT
};

/* The values that the parser leaves as text. */
struct texts {
    const char *table;
    const char *engine;
    const char *probing;
    const char *shape;
    const char *seconds;
    const char *allocator;
    const char *watchdog;
};

static void print_scenarios(void)
{
    printf("\nScenarios:\n");
    for (const struct scenario *scenario = scenarios; scenario->name; scenario++)
        printf("  %-8s %s\n", scenario->name, scenario->summary);
    printf("\nExit status: 0 all holds, 1 a violation or a hang, 2 wrong usage or a malformed "
           "file,\n3 undecided: the budget ran out, or memory, a thread or output was refused.\n");
}

static const struct cli_help help = {
    "[OPTION]...\n"
    "       rookery-stress --check FILE [--budget STEPS] [--save FILE]\n",
    "Runs threads against Rookery's structures and compares each result with a sequential\n"
    "reference, or checks whether a recorded history is linearizable.",
    print_scenarios,
};

static double read_seconds(const char *option, const char *text)
{
    char *end;
    double seconds = strtod(text, &end);
    if (*end || !(seconds > 0 && seconds <= LONGEST_SECONDS))
        refuse_value(option, "a number of seconds above 0, up to a year", text);
    return seconds;
}

static bool is_all(const char *text)
{
    return strcmp(text, "all") == 0;
}

static unsigned read_structures(const char *text)
{
    unsigned bit = 1U << parse_choice("table", text, structure_names);
    return is_all(text) ? bit - 1 : bit;
}

static rook_engine read_engine(const char *text)
{
    rook_engine engine = ROOK_ENGINE_DEFAULT;
    if (!is_all(text) && rook_engine_parse(text, &engine) != ROOK_OK)
        refuse_value("engine", "chained, linear, cuckoo or all", text);
    return engine;
}

static const rook_allocator *read_allocator(const char *text)
{
    static const char *const names[] = {"default", "jemalloc", NULL};
    if (!text || parse_choice("allocator", text, names) == 0)
        return NULL;
    const rook_allocator *allocator = jemalloc_if_built();
    if (!allocator)
        quit(EXIT_USAGE, "this build has no jemalloc: it needs libjemalloc-dev, and no sanitizer");
    return allocator;
}

static void read_texts(const struct texts *texts, struct settings *settings)
{
    settings->structures = read_structures(texts->table);
    settings->engine = read_engine(texts->engine);
    if (texts->probing)
        settings->probing = (rook_probing)parse_choice("probing", texts->probing, probing_names);
    if (texts->shape && !flat_shape_parse(texts->shape, &settings->shape))
        refuse_value(
            "shape",
            "KEY:VALUE, with KEY from 8 to 64, short, long or mixed, and VALUE from 8 to 128",
            texts->shape);
    if (is_all(settings->scenario))
        settings->scenario = NULL;
    if (texts->seconds)
        settings->seconds = read_seconds("seconds", texts->seconds);
    else
        settings->seconds = settings->rounds ? (double)INFINITY : DEFAULT_SECONDS;
    settings->allocator = read_allocator(texts->allocator);
    settings->watchdog_seconds = read_seconds("watchdog", texts->watchdog);
}

static uint64_t random_seed(void)
{
    uint32_t seed;
    return getentropy(&seed, sizeof seed) == 0 ? seed : (uint32_t)time(NULL);
}

struct settings read_command_line(int argc, char **argv)
{
    struct texts texts = {.table = "map", .engine = "all", .watchdog = "30"};
    struct settings settings = {
        .scenario = "all",
        .threads = min_size(max_size(usable_cores(), LEAST_DEFAULT_THREADS), MAX_THREADS),
        .budget = DEFAULT_BUDGET,
    };
    struct cli_option options[OPTION_COUNT] = {
        [TABLE] = {"table", "NAME",
                   "map, flat, dict, nodes, node-map, cache, prefix, placement or all",
                   .text = &texts.table},
        [ENGINE] = {"engine", "NAME", "chained, linear, cuckoo or all", .text = &texts.engine},
        [PROBING] = {"probing", "NAME",
                     "the linear engine's: linear (default), quadratic or double",
                     .text = &texts.probing},
        [SHAPE] = {"shape", "KEY:VALUE",
                   "a flat table's sizes, as in 16:32 or long:8 (default each in turn)",
                   .text = &texts.shape},
        [SCENARIO] = {"scenario", "NAME", "one of those below, or all", .text = &settings.scenario},
        [THREADS] = {"threads", "N", "how many threads to run", .number = &settings.threads,
                     .least = 1, .most = MAX_THREADS},
        [SECONDS] = {"seconds", "S", "the length of the whole run (default 5)",
                     .text = &texts.seconds},
        [ROUNDS] = {"rounds", "N", "a fixed amount of work instead: N rounds of each scenario",
                    .number = &settings.rounds, .least = 1, .most = UINT32_MAX},
        [SEED] = {"seed", "N", "chooses the operations and hash functions (default at random)",
                  .number = &settings.seed},
        [KEYS] = {"keys", "FILE", "use these keys, one a line; - is standard input",
                  .text = &settings.keys_path, .once = true},
        [ALLOCATOR] = {"allocator", "NAME", "default (the C library's) or jemalloc",
                       .text = &texts.allocator},
        [WATCHDOG] = {"watchdog", "S", "fail if a call has not returned after S seconds",
                      .text = &texts.watchdog},
        [CHECK] = {"check", "FILE", "check a saved history; - is standard input",
                   .text = &settings.check_path, .once = true},
        [BUDGET] = {"budget", "STEPS", "limit the search on each key of a history",
                    .number = &settings.budget, .least = 1},
        [SAVE] = {"save", "FILE", "write a history that shows a violation to this new file",
                  .text = &settings.save_path, .once = true},
    };
    parse_options(argc, argv, &help, options, OPTION_COUNT);
    read_texts(&texts, &settings);

    for (size_t i = 0; settings.check_path && i < CHECK; i++) {
        if (options[i].given)
            quit(EXIT_USAGE, "--%s does not go with --check", options[i].name);
    }
    if (settings.probing && settings.engine && settings.engine != ROOK_ENGINE_LINEAR)
        quit(EXIT_USAGE, "--probing is for the linear engine only");
    if (texts.shape && !(settings.structures >> STRUCTURE_FLAT & 1))
        quit(EXIT_USAGE, "--shape is for --table flat only");

    if (!options[ROUNDS].given)
        settings.rounds = UINT64_MAX;
    if (!options[SEED].given)
        settings.seed = random_seed();
    return settings;
}
