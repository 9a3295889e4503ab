/* The server's command line. */
#ifndef CACHE_FLAGS_H
#define CACHE_FLAGS_H

#include <rookery/options.h>

enum { MAX_THREADS = 256 };

struct flags {
    const char *listen;
    uint64_t port;
    uint64_t threads;
    rook_engine engine;
    size_t memory; /* in bytes */
    uint64_t connections;
    const char *state; /* or NULL */
};

/* Exits after --help or --version, and with status 2 and a message after a mistake. */
struct flags flags_parse(int argc, char **argv);

#endif
