/* A trace: the keys that a cache was asked for, in order. */
#ifndef BENCH_TRACE_REQUESTS_H
#define BENCH_TRACE_REQUESTS_H

#include <stddef.h>
#include <stdint.h>

/* Keys are numbered from 0 as they first appear. The caller frees `keys`. */
struct requests {
    uint32_t *keys;
    size_t count;
    size_t distinct;
};

/* Reads one key from each line, or ends the program with a message. "-" is standard input. */
struct requests requests_load(const char *path);

#endif
