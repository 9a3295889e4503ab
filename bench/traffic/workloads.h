/* The workloads of rookery-bench that have these names, an operation at a time. */
#ifndef BENCH_TRAFFIC_WORKLOADS_H
#define BENCH_TRAFFIC_WORKLOADS_H

#include "contenders/keys.h"
#include "tables.h"

/* Of Zipf keys, the most frequent this many are hot. */
enum { HOT_KEYS = 1000 };

/* What all workers share. */
struct load {
    const struct table_calls *calls;
    void *table;
    size_t entries;
    unsigned workers;
    struct zipf zipf;
};

/* A worker's own keys are those whose index, modulo the workers, is its number. */
struct load_state {
    uint64_t random;
    uint64_t oldest; /* of its own keys */
    uint64_t next;
    bool removes_next;
    int64_t gained; /* entries */
};

struct traffic_workload {
    const char *name;
    const char *about;
    void (*operate)(const struct load *load, struct load_state *state);
    bool starts_empty;
    bool evicts;                   /* a cache keeps its limit, so keys may go */
    unsigned operations_per_entry; /* 0 if it has a steady state, and runs for any time */
};

/* Ends with one that has no name. */
extern const struct traffic_workload traffic_workloads[];

/* NULL if there is none. */
const struct traffic_workload *traffic_workload_named(const char *name);

#endif
