/* A process that holds one contender's table and measures it on request, under a time limit. */
#ifndef BENCH_COMPARE_PROCESS_H
#define BENCH_COMPARE_PROCESS_H

#include "compare/experiment.h"

#include <sys/types.h>

struct process {
    const struct settings *settings;
    struct trial trial; /* the last that it was asked about */
    pid_t id;           /* 0 once it has ended */
    int socket;
    double limit; /* in seconds; the turns of other processes do not count */
    double elapsed;
    enum failure failure;
};

/* For `steps` trials that differ from `first` in workload and thread count only. */
struct process process_start(const struct settings *settings, struct trial first, size_t steps);

/*
 * These ask for the calls of run/workload.h. If the process fails, they set `failure` and complain
 * with the command that repeats the trial. After that they do nothing.
 */
void process_prepare(struct process *process, struct trial trial);
struct reading process_measure(struct process *process, struct trial trial, double seconds);
void process_verify(struct process *process, struct trial trial);
void process_end(struct process *process);

#endif
