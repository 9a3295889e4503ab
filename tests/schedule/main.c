/* rookery-schedule: runs the scenarios on every engine. docs/testing.md is its manual. */
#include "base/bits.h"
#include "cli/text.h"
#include "schedule/machine/explore.h"
#include "schedule/tables/case.h"

#include <fnmatch.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static const char usage[] =
    "Usage: rookery-schedule [OPTION...]\n"
    "  --only PATTERN     the cases that match, such as 'map/*/split'; may be repeated\n"
    "  --preemptions N    run every schedule with at most N preemptions\n"
    "  --seeds N          run N random schedules of each case\n"
    "  --first-seed N     beginning with this one (default 1)\n"
    "  --stop             also stop one thread, at any point, and see that the others finish\n"
    "  --memory MODEL     sc (the default), c11, hardware (C11 and multi-copy atomicity),\n"
    "                     or weak: hardware for the chained and cuckoo engines, and else c11\n"
    "  --reorderings N    with --preemptions, also up to N stale accesses or reordered bytes\n"
    "  --seed N           replay one random schedule, printing each access\n"
    "  --schedule TEXT    replay one schedule of the exhaustive search likewise";

enum { MAX_PATTERNS = 512, MAX_BOUND = 8, NAME_BYTES = 96 };

#define BY_ENGINE MEMORY_MODELS

struct request {
    const char *patterns[MAX_PATTERNS];
    size_t pattern_count;
    bool exhaustive;
    uint64_t preemptions;
    uint64_t reorderings;
    enum memory_model memory; /* or BY_ENGINE */
    uint64_t seeds;
    uint64_t first_seed;
    bool stops;
    bool replays;
    const char *schedule;
};

struct totals {
    uint64_t cases;
    uint64_t schedules;
    uint64_t operations;
    bool missed_landmark;
};

static uint64_t number_argument(uint64_t least, uint64_t most)
{
    uint64_t number = 0;
    if (!parse_number((rook_bytes){optarg, strlen(optarg)}, &number) || number < least ||
        number > most)
        quit(EXIT_USAGE, "'%s' is not a number from %" PRIu64 " to %" PRIu64, optarg, least, most);
    return number;
}

static enum memory_model memory_argument(void)
{
    enum memory_model model = 0;
    while (model < MEMORY_MODELS && strcmp(optarg, memory_model_names[model]) != 0)
        model++;
    if (model == BY_ENGINE && strcmp(optarg, "weak") != 0)
        quit(EXIT_USAGE, "'%s' is not sc, c11, hardware or weak", optarg);
    if (model != MEMORY_SC && IF_MODELLED(MEMORY_C11) == MEMORY_SC)
        quit(EXIT_USAGE, "a build with a sanitizer has no weak memory");
    return model;
}

static void read_option(struct request *request, int option)
{
    switch (option) {
    case 'o':
        if (request->pattern_count == MAX_PATTERNS)
            quit(EXIT_USAGE, "at most %d patterns", MAX_PATTERNS);
        request->patterns[request->pattern_count++] = optarg;
        break;
    case 'p':
        request->exhaustive = true;
        request->preemptions = number_argument(0, MAX_BOUND);
        break;
    case 'r':
        request->reorderings = number_argument(0, MAX_BOUND);
        break;
    case 'm':
        request->memory = memory_argument();
        break;
    case 'n':
        request->seeds = number_argument(1, UINT32_MAX);
        break;
    case 's':
        request->replays = true;
        request->seeds = 1;
        /* fall through */
    case 'f':
        request->first_seed = number_argument(1, INT64_MAX);
        break;
    case 't':
        request->replays = true;
        request->schedule = optarg;
        break;
    case 'x':
        request->stops = true;
        break;
    default:
        quit(option == 'h' ? EXIT_HOLDS : EXIT_USAGE, "%s", usage);
    }
}

static struct request read_request(int argc, char **argv)
{
    static const struct option options[] = {
        {"only", required_argument, NULL, 'o'},
        {"preemptions", required_argument, NULL, 'p'},
        {"reorderings", required_argument, NULL, 'r'},
        {"memory", required_argument, NULL, 'm'},
        {"seeds", required_argument, NULL, 'n'},
        {"first-seed", required_argument, NULL, 'f'},
        {"seed", required_argument, NULL, 's'},
        {"schedule", required_argument, NULL, 't'},
        {"stop", no_argument, NULL, 'x'},
        {"help", no_argument, NULL, 'h'},
        {NULL, 0, NULL, 0},
    };
    struct request request = {.first_seed = 1};
    for (int option; (option = getopt_long(argc, argv, "", options, NULL)) != -1;)
        read_option(&request, option);
    if (optind < argc || !(request.exhaustive || request.seeds || request.schedule))
        quit(EXIT_USAGE, "%s", usage);
    return request;
}

/* A pattern selects a case by its name, or one of its shortages by the name that a failure gave. */
static bool is_wanted(const struct request *request, const char *name, const char *full_name)
{
    for (size_t i = 0; i < request->pattern_count; i++) {
        if (!fnmatch(request->patterns[i], name, 0) || !strcmp(request->patterns[i], full_name))
            return true;
    }
    return request->pattern_count == 0;
}

static uint64_t explore(const struct request *request, struct table_case *test, const char *name)
{
    struct program program = {.name = name,
                              .run = case_run,
                              .context = test,
                              .stops = request->stops,
                              .memory = request->memory == BY_ENGINE
                                            ? weakest_memory(test->variant->engine)
                                            : request->memory,
                              .reorderings = (unsigned)request->reorderings};
    uint64_t schedules = request->seeds + (request->schedule != NULL);
    if (request->schedule && !explore_replay(&program, request->schedule))
        quit(EXIT_USAGE, "'%s' is not a schedule", request->schedule);
    if (request->exhaustive && !is_drawn(test->scenario))
        schedules += explore_exhaustively(&program, (unsigned)request->preemptions);
    for (uint64_t i = 0; i < request->seeds; i++)
        explore_seed(&program, request->first_seed + i);
    return schedules;
}

/* Refuses each request in turn, until no schedule makes that many. */
static uint64_t explore_shortages(const struct request *request, struct table_case *test,
                                  const char *name, bool for_good)
{
    enum { MOST_REQUESTS = 64 };
    uint64_t schedules = 0;
    for (size_t first = 0; first < MOST_REQUESTS; first++) {
        char full_name[2 * NAME_BYTES];
        snprintf(full_name, sizeof full_name, "%s/%zu-%s", name, first,
                 for_good ? "for-good" : "once");
        if (!is_wanted(request, name, full_name))
            continue;

        uint64_t refusals = test->refusals;
        test->plan.shortage = (struct shortage){first, for_good ? SIZE_MAX : 1};
        schedules += explore(request, test, full_name);
        if (test->refusals == refusals)
            break;
    }
    return schedules;
}

static uint64_t explore_case(const struct request *request, struct table_case *test,
                             const char *name)
{
    if (test->scenario->short_of_memory && request->stops)
        return 0; /* a writer that cannot allocate may wait */
    if (!test->scenario->short_of_memory && !is_wanted(request, name, name))
        return 0;
    case_prepare(test);
    if (test->scenario->short_of_memory)
        return explore_shortages(request, test, name, false) +
               explore_shortages(request, test, name, true);
    return explore(request, test, name);
}

/* A shorter search than these need not reach every landmark. */
static bool is_thorough(const struct request *request, const struct scenario *scenario)
{
    enum { ENOUGH_SEEDS = 200 };
    return is_drawn(scenario) ? request->seeds >= ENOUGH_SEEDS : request->preemptions > 0;
}

static void run_case(const struct request *request, const struct scenario *scenario,
                     const struct variant *variant, struct totals *totals)
{
    char name[NAME_BYTES];
    snprintf(name, sizeof name, "%s/%s", variant->name, scenario->name);
    struct table_case test = {.scenario = scenario, .variant = variant, .stops = request->stops};
    uint64_t schedules = explore_case(request, &test, name);
    if (schedules == 0)
        return;
    printf("%-28s %9" PRIu64 " schedules %11" PRIu64 " operations\n", name, schedules,
           test.operations);
    totals->cases++;
    totals->schedules += schedules;
    totals->operations += test.operations;

    landmark_set missed = is_thorough(request, scenario) ? case_missed(&test) : 0;
    for (; missed; missed &= missed - 1) {
        printf("MISSED: no schedule led to %s\n", landmark_name(only(lowest_bit(missed))));
        totals->missed_landmark = true;
    }
}

int main(int argc, char **argv)
{
    struct request request = read_request(argc, argv);
    setvbuf(stdout, NULL, _IOLBF, 0);
    if (request.replays)
        explore_trace();

    struct totals totals = {0};
    for (const struct scenario *const *list = scenario_lists; *list; list++) {
        for (const struct scenario *scenario = *list; scenario->name; scenario++) {
            for (const struct variant *variant = variants; variant->name; variant++) {
                if (scenario_fits(scenario, variant))
                    run_case(&request, scenario, variant, &totals);
            }
        }
    }
    if (totals.cases == 0)
        quit(EXIT_USAGE, "no case matches");
    printf("%" PRIu64 " cases, %" PRIu64 " schedules, %" PRIu64 " operations\n", totals.cases,
           totals.schedules, totals.operations);
    return totals.missed_landmark ? EXIT_UNDECIDED : EXIT_HOLDS;
}
