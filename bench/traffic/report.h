/* The tables that rookery-traffic prints, in Markdown. */
#ifndef BENCH_TRAFFIC_REPORT_H
#define BENCH_TRAFFIC_REPORT_H

#include "simulate.h"

void report_traffic(const struct traffic_run *runs, size_t count);
void report_time(const struct traffic_run *runs, size_t count);

/* The places in the source at which the run moved most lines. */
void report_places(const struct traffic_run *run, size_t most);

/* Whether the run meets the conditions of docs/scaling.md. Complains of each that it does not. */
bool report_conditions(const struct traffic_run *run);

#endif
