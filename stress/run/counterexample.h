/* Shows why a history is not linearizable. */
#ifndef STRESS_RUN_COUNTEREXAMPLE_H
#define STRESS_RUN_COUNTEREXAMPLE_H

#include "history/history.h"

#include <stdio.h>

/* Cuts the violation on `key` down, prints it, and saves it unless `path` is NULL. */
void show_counterexample(const struct history *history, uint64_t key, FILE *output,
                         const char *path);

#endif
