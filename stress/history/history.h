/* A history: the calls that some threads made, when, and what each saw. Every key starts absent. */
#ifndef STRESS_HISTORY_HISTORY_H
#define STRESS_HISTORY_HISTORY_H

#include "model/operation.h"

/* The `end` of a call that never returned. It took effect after its start, or never. */
#define NEVER UINT64_MAX

/* One call precedes another if its `end` is less than the other's `start`. */
struct call {
    uint64_t thread;
    uint64_t start;
    uint64_t end;
    struct operation operation;
    struct sighting before;
};

/* All zeros is an empty one. The calls may be in any order. */
struct history {
    struct call *calls;
    size_t count;
    size_t capacity;
};

void history_append(struct history *history, const struct call *call);
void history_append_all(struct history *history, const struct history *other);

/* Leaves it empty, and fit for use. */
void history_clear(struct history *history);

/* Orders the calls by key, and those of one key by start. */
void history_sort(struct history *history);

/* Whether the call leaves every state that it may have met as it was. */
bool call_only_reads(const struct call *call);

/* For qsort(): negative, zero or positive. */
static inline int compare_numbers(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

#endif
