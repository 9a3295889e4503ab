#include "flags.h"

#include "request.h"

#include <err.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { EXIT_USAGE = 2, MIB = 1 << 20, MAX_MEMORY_MIB = 4 << 20, MAX_CONNECTIONS = 1 << 20 };

static const char usage[] =
    "Usage: rookery-cache [FLAG]...\n"
    "Serves memcached's text protocol until SIGTERM or SIGINT.\n"
    "\n"
    "  --listen ADDRESS  where to listen (127.0.0.1); clients are not authenticated\n"
    "  --port N          the TCP port (11211); 0 picks a free one\n"
    "  --threads N       threads that serve clients (4)\n"
    "  --engine NAME     chained, linear or cuckoo (linear)\n"
    "  --memory MIB      memory for items, in MiB, beyond which some are evicted (64)\n"
    "  --connections N   the most clients at once (1024)\n"
    "  --help            show this\n";

static const struct option known[] = {
    {"listen", required_argument, NULL, 'l'},  {"port", required_argument, NULL, 'p'},
    {"threads", required_argument, NULL, 't'}, {"engine", required_argument, NULL, 'e'},
    {"memory", required_argument, NULL, 'm'},  {"connections", required_argument, NULL, 'c'},
    {"help", no_argument, NULL, 'h'},          {0},
};

static size_t number_argument(const char *flag, size_t least, size_t most)
{
    uint64_t number = 0;
    if (!parse_number((rook_bytes){optarg, strlen(optarg)}, most, &number) || number < least)
        errx(EXIT_USAGE, "%s takes a number from %zu to %zu, not '%s'", flag, least, most, optarg);
    return number;
}

static void apply(struct flags *flags, int flag)
{
    switch (flag) {
    case 'l':
        flags->listen = optarg;
        break;
    case 'p':
        number_argument("--port", 0, UINT16_MAX);
        flags->port = optarg;
        break;
    case 't':
        flags->threads = number_argument("--threads", 1, MAX_THREADS);
        break;
    case 'e':
        if (rook_engine_parse(optarg, &flags->engine) != ROOK_OK)
            errx(EXIT_USAGE, "--engine takes chained, linear or cuckoo, not '%s'", optarg);
        break;
    case 'm':
        flags->memory = number_argument("--memory, in MiB,", 1, MAX_MEMORY_MIB) * MIB;
        break;
    case 'c':
        flags->connections = number_argument("--connections", 1, MAX_CONNECTIONS);
        break;
    case 'h':
        fputs(usage, stdout);
        exit(EXIT_SUCCESS);
    default:
        errx(EXIT_USAGE, "see --help");
    }
}

struct flags flags_parse(int argc, char **argv)
{
    struct flags flags = {
        .listen = "127.0.0.1",
        .port = "11211",
        .threads = 4,
        .engine = ROOK_ENGINE_LINEAR,
        .memory = (size_t)64 * MIB,
        .connections = 1024,
    };
    for (int flag = 0; (flag = getopt_long(argc, argv, "h", known, NULL)) != -1;)
        apply(&flags, flag);
    if (optind < argc)
        errx(EXIT_USAGE, "unexpected argument '%s'; see --help", argv[optind]);
    return flags;
}
