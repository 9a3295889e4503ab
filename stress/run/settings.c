#include "run/settings.h"

#include "base/bits.h"
#include "cli/text.h"
#include "history/check.h"
#include "scenarios/scenario.h"

#ifdef HAVE_JEMALLOC
#include <rookery/jemalloc.h>
#endif

#include <getopt.h>
#include <inttypes.h>
#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <time.h>

enum { DEFAULT_SECONDS = 5, DEFAULT_WATCHDOG = 30, LEAST_DEFAULT_THREADS = 4 };
enum { LONGEST_SECONDS = 365 * 24 * 3600 };

const char *const subject_names[] = {"map", "dict", "prefix", "placement", NULL};
const char *const probing_names[] = {"default", "linear", "quadratic", "double", NULL};

static const struct option known_options[] = {
    {"table", required_argument, NULL, 't'},   {"engine", required_argument, NULL, 'e'},
    {"probing", required_argument, NULL, 'p'}, {"scenario", required_argument, NULL, 'n'},
    {"threads", required_argument, NULL, 'j'}, {"seconds", required_argument, NULL, 's'},
    {"rounds", required_argument, NULL, 'r'},  {"seed", required_argument, NULL, 'd'},
    {"keys", required_argument, NULL, 'k'},    {"allocator", required_argument, NULL, 'a'},
    {"check", required_argument, NULL, 'c'},   {"watchdog", required_argument, NULL, 'w'},
    {"budget", required_argument, NULL, 'b'},  {"save", required_argument, NULL, 'o'},
    {"help", no_argument, NULL, 'h'},          {0},
};

/* The options above that go with --check. */
#define CHECK_OPTIONS "cbo"

static _Noreturn void print_help(void)
{
    printf("Usage: rookery-stress [OPTION]...\n"
           "       rookery-stress --check FILE [--budget STEPS] [--save FILE]\n"
           "\n"
           "Runs threads against Rookery's structures and compares each result with a sequential\n"
           "reference, or checks whether a recorded history is linearizable.\n"
           "\n"
           "  --table NAME      map (default), dict, prefix, placement or all\n"
           "  --engine NAME     chained, linear, cuckoo or all (default)\n"
           "  --probing NAME    for the linear engine: linear (default), quadratic or double\n"
           "  --scenario NAME   one of those below, or all (default)\n"
           "  --threads N       1 to %d (default: one for each core, and at least %d)\n"
           "  --seconds S       the length of the whole run (default %d)\n"
           "  --rounds N        a fixed amount of work instead: N rounds of each scenario\n"
           "  --seed N          chooses the operations and hash functions (default: at random)\n"
           "  --keys FILE       use these keys, one a line; - is standard input\n"
           "  --allocator NAME  default or jemalloc\n"
           "  --watchdog S      fail if a call has not returned after S seconds (default %d)\n"
           "  --check FILE      check a saved history; - is standard input\n"
           "  --budget STEPS    limit the search on each key of a history (default %d)\n"
           "  --save FILE       write a history that shows a violation to this new file\n"
           "  --help            print this\n"
           "\n"
           "Scenarios:\n",
           MAX_THREADS, LEAST_DEFAULT_THREADS, DEFAULT_SECONDS, DEFAULT_WATCHDOG, DEFAULT_BUDGET);
    for (const struct scenario *scenario = scenarios; scenario->name; scenario++)
        printf("  %-8s %s\n", scenario->name, scenario->summary);
    printf("\nExit status: 0 all holds, 1 a violation or a hang, 2 wrong usage or a malformed "
           "file,\n3 undecided.\n");
    exit(EXIT_HOLDS);
}

static _Noreturn void refuse_value(const char *option, const char *wanted, const char *value)
{
    quit(EXIT_USAGE, "--%s takes %s, not '%s'", option, wanted, value);
}

static uint64_t read_number(const char *option, const char *value, uint64_t least, uint64_t most)
{
    uint64_t number;
    if (!parse_number((rook_bytes){value, strlen(value)}, &number) || number < least ||
        number > most)
        quit(EXIT_USAGE, "--%s takes a whole number from %" PRIu64 " to %" PRIu64 ", not '%s'",
             option, least, most, value);
    return number;
}

static double read_seconds(const char *option, const char *value)
{
    char *end;
    double seconds = strtod(value, &end);
    if (*end || !(seconds > 0 && seconds <= LONGEST_SECONDS))
        refuse_value(option, "a number of seconds above 0, up to a year", value);
    return seconds;
}

static unsigned read_choice(const char *option, const char *value, const char *const *names,
                            const char *wanted)
{
    for (unsigned i = 0; names[i]; i++) {
        if (strcmp(value, names[i]) == 0)
            return i;
    }
    refuse_value(option, wanted, value);
}

static bool is_all(const char *value)
{
    return strcmp(value, "all") == 0;
}

static unsigned read_subjects(const char *value)
{
    if (is_all(value))
        return (1U << SUBJECT_COUNT) - 1;
    return 1U << read_choice("table", value, subject_names, "map, dict, prefix, placement or all");
}

static rook_engine read_engine(const char *value)
{
    rook_engine engine = ROOK_ENGINE_DEFAULT;
    if (!is_all(value) && rook_engine_parse(value, &engine) != ROOK_OK)
        refuse_value("engine", "chained, linear, cuckoo or all", value);
    return engine;
}

static const rook_allocator *read_allocator(const char *value)
{
    static const char *const names[] = {"default", "jemalloc", NULL};
    if (read_choice("allocator", value, names, "default or jemalloc") == 0)
        return NULL;
#ifdef HAVE_JEMALLOC
    const rook_allocator *allocator = rook_jemalloc_allocator();
    if (!allocator)
        quit(EXIT_UNDECIDED, "undecided: jemalloc could not make an arena");
    return allocator;
#else
    quit(EXIT_USAGE, "this build has no jemalloc: it needs libjemalloc-dev, and no sanitizer");
#endif
}

static void read_option(struct settings *settings, const struct option *option, const char *value)
{
    const char *name = option->name;
    switch (option->val) {
    case 't':
        settings->subjects = read_subjects(value);
        break;
    case 'e':
        settings->engine = read_engine(value);
        break;
    case 'p':
        settings->probing = read_choice(name, value, probing_names, "linear, quadratic or double");
        break;
    case 'n':
        settings->scenario = is_all(value) ? NULL : value;
        break;
    case 'j':
        settings->threads = read_number(name, value, 1, MAX_THREADS);
        break;
    case 's':
        settings->seconds = read_seconds(name, value);
        break;
    case 'r':
        settings->rounds = read_number(name, value, 1, UINT32_MAX);
        break;
    case 'd':
        settings->seed = read_number(name, value, 0, UINT64_MAX);
        break;
    case 'k':
        settings->keys_path = value;
        break;
    case 'a':
        settings->allocator = read_allocator(value);
        break;
    case 'w':
        settings->watchdog_seconds = read_seconds(name, value);
        break;
    case 'c':
        settings->check_path = value;
        break;
    case 'b':
        settings->budget = read_number(name, value, 1, UINT64_MAX);
        break;
    default:
        settings->save_path = value;
    }
}

size_t usable_cores(void)
{
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? (size_t)CPU_COUNT(&cores) : 1;
}

static struct settings default_settings(void)
{
    uint32_t seed;
    if (getentropy(&seed, sizeof seed) != 0)
        seed = (uint32_t)time(NULL);

    return (struct settings){
        .subjects = 1U << SUBJECT_MAP,
        .threads = min_size(max_size(usable_cores(), LEAST_DEFAULT_THREADS), MAX_THREADS),
        .seed = seed,
        .seconds = INFINITY,
        .rounds = UINT64_MAX,
        .watchdog_seconds = DEFAULT_WATCHDOG,
        .budget = DEFAULT_BUDGET,
    };
}

struct settings read_command_line(int argc, char **argv)
{
    struct settings settings = default_settings();
    const char *stress_option = NULL;

    for (int code, index = 0; (code = getopt_long(argc, argv, "h", known_options, &index)) != -1;) {
        if (code == 'h')
            print_help();
        if (code == '?')
            quit(EXIT_USAGE, "see --help");
        read_option(&settings, &known_options[index], optarg);
        if (!strchr(CHECK_OPTIONS, code))
            stress_option = known_options[index].name;
    }
    if (optind < argc)
        quit(EXIT_USAGE, "unexpected argument '%s'; see --help", argv[optind]);
    if (settings.check_path && stress_option)
        quit(EXIT_USAGE, "--%s does not go with --check", stress_option);
    if (settings.probing && settings.engine && settings.engine != ROOK_ENGINE_LINEAR)
        quit(EXIT_USAGE, "--probing is for the linear engine only");

    if (settings.rounds == UINT64_MAX && isinf(settings.seconds))
        settings.seconds = DEFAULT_SECONDS;
    return settings;
}
