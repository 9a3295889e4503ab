/* Read sections and grace periods, under liburcu's names. */
#ifndef BENCH_TRAFFIC_MACHINE_RCU_H
#define BENCH_TRAFFIC_MACHINE_RCU_H

/* Call it once, after lines_create(). */
void rcu_create(void);

#endif
