/*
 * The outcomes of a litmus test by C11's axioms, found by trying every execution graph. This shares
 * nothing with the model, and decides where the model and Relacy differ.
 */
#ifndef TESTS_SCHEDULE_LITMUS_BY_AXIOMS_H
#define TESTS_SCHEDULE_LITMUS_BY_AXIOMS_H

#include "schedule/litmus/litmus.h"

/* Ways in which a checker departs from the axioms. All but the last lose outcomes. */
enum departure {
    SC_IN_EXECUTION_ORDER = 1 << 0,
    STORES_IN_EXECUTION_ORDER = 1 << 1,
    LOADS_MISS_ONE_STORE_AT_MOST = 1 << 2,
    OWN_STORES_CONTINUE_A_RELEASE = 1 << 3,
    SC_FENCES_IGNORE_SC_ACCESSES = 1 << 4,
};

/* For a test of loads, stores, exchanges and fences. Load buffering is left out. */
void outcomes_by_axioms(const struct litmus *litmus, unsigned departures,
                        struct outcomes *outcomes);

#endif
