/* Running a litmus test on the scheduler's model of memory, with no bound. */
#ifndef TESTS_SCHEDULE_LITMUS_BY_MODEL_H
#define TESTS_SCHEDULE_LITMUS_BY_MODEL_H

#include "schedule/litmus/litmus.h"
#include "schedule/memory/model.h"

/* Finds every outcome, and returns whether any execution has a data race. */
bool outcomes_by_model(const struct litmus *litmus, enum memory_model model,
                       struct outcomes *outcomes);

#endif
