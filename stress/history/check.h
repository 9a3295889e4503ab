/* Decides whether a history is linearizable. It is if the calls on each key, taken alone, are. */
#ifndef STRESS_HISTORY_CHECK_H
#define STRESS_HISTORY_CHECK_H

#include "history/history.h"

/* Steps for each key. A step weighs one call as the next to take effect. */
enum { DEFAULT_BUDGET = 20 * 1000 * 1000 };

enum verdict { LINEARIZABLE, NOT_LINEARIZABLE, UNDECIDED };

/*
 * Sorts the history and checks it key by key. A violation on any key outweighs an undecided one.
 * Unless the history is linearizable, `key` receives the key that the verdict is about.
 */
enum verdict history_check(struct history *history, uint64_t budget, uint64_t *key);

/* Checks calls that share one key and are ordered by start. Deducts the steps from `budget`. */
enum verdict check_one_key(const struct call *calls, size_t count, uint64_t *budget);

#endif
