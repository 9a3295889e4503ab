#include "flags.h"

#include "cli/options.h"

#include <stdio.h>

enum { MIB = 1 << 20, MAX_MEMORY_MIB = 4 << 20, MAX_CONNECTIONS = 1 << 20 };

static void print_statuses(void)
{
    printf("\nExit status: 0 stopped by a signal, 1 cannot listen, 2 wrong usage,\n"
           "3 memory, a thread, a descriptor, output or the save was refused.\n");
}

static const struct cli_help help = {
    "[FLAG]...", "Serves memcached's text protocol until SIGTERM or SIGINT.", print_statuses};

struct flags flags_parse(int argc, char **argv)
{
    struct flags flags = {.listen = "127.0.0.1", .port = 11211, .threads = 4, .connections = 1024};
    const char *engine = "linear";
    uint64_t memory_mib = 64;
    struct cli_option options[] = {
        {"listen", "ADDRESS", "where to listen; clients are not authenticated",
         .text = &flags.listen},
        {"port", "N", "the TCP port; 0 picks a free one", .number = &flags.port,
         .most = UINT16_MAX},
        {"threads", "N", "threads that serve clients", .number = &flags.threads, .least = 1,
         .most = MAX_THREADS},
        {"engine", "NAME", "chained, linear or cuckoo", .text = &engine},
        {"memory", "MIB", "memory for items, beyond which some are evicted", .number = &memory_mib,
         .least = 1, .most = MAX_MEMORY_MIB, .unit = "MiB"},
        {"connections", "N", "the most clients at once", .number = &flags.connections, .least = 1,
         .most = MAX_CONNECTIONS},
        {"state", "FILE", "load the items from it at the start, and save them at the stop",
         .text = &flags.state, .once = true},
    };
    parse_options(argc, argv, &help, options, sizeof options / sizeof *options);

    if (rook_engine_parse(engine, &flags.engine) != ROOK_OK)
        refuse_value("engine", "chained, linear or cuckoo", engine);
    if (flags.state && !*flags.state)
        refuse_value("state", "the name of a file", flags.state);
    flags.memory = memory_mib * MIB;
    return flags;
}
