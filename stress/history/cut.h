/* Cuts a violation down to the few calls that show it. */
#ifndef STRESS_HISTORY_CUT_H
#define STRESS_HISTORY_CUT_H

#include "history/history.h"

/*
 * Given a history whose calls on `key` are not linearizable, returns a short one that is not
 * either, for the caller to clear. It claims nothing that the original did not, so it is evidence
 * on its own. A write that matters only for what it left appears as a put or remove that saw `?`.
 * Times are renumbered from 1.
 */
struct history history_cut(const struct history *history, uint64_t key);

#endif
