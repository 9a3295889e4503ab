/* The scenarios. Each runs one round, and returns only if all held. */
#ifndef STRESS_SCENARIOS_SCENARIO_H
#define STRESS_SCENARIOS_SCENARIO_H

#include "run/round.h"

/* Ends with one that has no name. */
extern const struct scenario scenarios[];

void run_owned(struct thread *main_thread);
void run_resize(struct thread *main_thread);
void run_tiny(struct thread *main_thread);
void run_churn(struct thread *main_thread);
void run_clear(struct thread *main_thread);
void run_scan(struct thread *main_thread);
void run_hot(struct thread *main_thread);
void run_crowd(struct thread *main_thread);
void run_history(struct thread *main_thread);
void run_expiry(struct thread *main_thread);
void run_evict(struct thread *main_thread);
void run_weigh(struct thread *main_thread);
void run_loads(struct thread *main_thread);
void run_routes(struct thread *main_thread);
void run_ring(struct thread *main_thread);
void run_share(struct thread *main_thread);
void run_ketama(struct thread *main_thread);

#endif
