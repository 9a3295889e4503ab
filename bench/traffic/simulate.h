/* Running the simulated library. Every run starts from a fresh copy of the process. */
#ifndef BENCH_TRAFFIC_SIMULATE_H
#define BENCH_TRAFFIC_SIMULATE_H

#include "machine/tally.h"
#include "workloads.h"

enum { OPERATIONS_PER_CORE = 16000, FEWEST_OPERATIONS = 400000 };
enum { FEWEST_ENTRIES = 256, MOST_ENTRIES = 100000000 };

struct traffic_run {
    const struct traffic_table *type;
    const struct traffic_workload *workload;
    unsigned cores;
    size_t entries;
    size_t operations; /* of a workload with a steady state, or 0 for the usual number */
    size_t cache_bytes;
    uint64_t seed;

    struct tally counts;
};

/* Zeroed runs that simulate() can fill in. They last until the program ends. */
struct traffic_run *runs_allocate(size_t count);

/* Fills in the counts, or ends the program. Runs on the same table share its filling. */
void simulate(struct traffic_run *runs, size_t count);

/* Makes the machine, with a heap for that many entries. Once for a process. */
void machine_create(size_t entries);

#endif
