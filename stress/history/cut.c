/*
 * Dropping just any call could make up a violation: a get looks wrong without the put that it saw.
 * So the cut takes only steps under which a linearizable history would stay linearizable.
 *
 * 1. Forget what a call saw. A read then says nothing, and goes. A write whose result is known
 *    becomes blind: a put or remove that saw nothing.
 * 2. Drop a call that saw nothing and starts after the last sighting has ended.
 * 3. Drop a blind write, unless a call that is not blind could have come straight after it.
 *
 * Each step is tried on large runs of calls and then on ever smaller ones, and is kept if the
 * violation remains.
 */
#include "history/cut.h"

#include "history/check.h"
#include "model/exit.h"

#include <stdlib.h>

/* Search steps for each half of the cut and for one trial. Setting a trial up is charged by the
 * call. */
enum { CUT_BUDGET = 2 * DEFAULT_BUDGET, TRIAL_BUDGET = CUT_BUDGET / 32, STEPS_PER_CALL = 8 };

struct cutter {
    struct history history;
    bool *open;   /* for each call, whether the present step may be applied to it */
    bool *chosen; /* and whether it has been */
    uint64_t budget;
};

/* Rewrites a call, or returns false to drop it. */
typedef bool cutting_step(struct call *call);

static bool is_blind(const struct call *call)
{
    enum verb verb = call->operation.verb;
    return call->before.kind == SAW_NOTHING && (verb == VERB_PUT || verb == VERB_REMOVE);
}

static bool forget(struct call *call)
{
    if (call_only_reads(call))
        return false;
    if (call->before.kind == SAW_EXACTLY)
        call->operation = operation_setting(call->operation.key,
                                            operation_result(&call->operation, call->before.state));
    call->before = (struct sighting){0};
    return true;
}

static bool drop(struct call *call)
{
    (void)call;
    return false;
}

static bool spend(struct cutter *cutter, uint64_t steps)
{
    cutter->budget -= steps < cutter->budget ? steps : cutter->budget;
    return cutter->budget > 0;
}

/* The history with `step` applied to the chosen calls, and to the open ones in [from, to). */
static struct history apply(const struct cutter *cutter, cutting_step *step, size_t from, size_t to)
{
    struct history result = {0};
    for (size_t i = 0; i < cutter->history.count; i++) {
        struct call call = cutter->history.calls[i];
        bool applies = cutter->chosen[i] || (cutter->open[i] && i >= from && i < to);
        if (!applies || step(&call))
            history_append(&result, &call);
    }
    return result;
}

static void try_run(struct cutter *cutter, cutting_step *step, size_t from, size_t to)
{
    while (from < to && !cutter->open[from])
        from++;
    if (from == to || !spend(cutter, STEPS_PER_CALL * cutter->history.count))
        return;

    struct history trial = apply(cutter, step, from, to);
    uint64_t left = TRIAL_BUDGET;
    bool remains = check_one_key(trial.calls, trial.count, &left) == NOT_LINEARIZABLE;
    spend(cutter, TRIAL_BUDGET - left);
    history_clear(&trial);

    for (size_t i = from; remains && i < to; i++) {
        cutter->chosen[i] |= cutter->open[i];
        cutter->open[i] = false;
    }
}

/* Applies `step` to as many of the open calls as the violation survives. Late calls go first. */
static void cut_with(struct cutter *cutter, cutting_step *step)
{
    size_t count = cutter->history.count;
    for (size_t i = 0; i < count; i++)
        cutter->chosen[i] = false;

    for (size_t run = count; run; run /= 2) {
        for (size_t to = count, from; to; to = from) {
            from = to > run ? to - run : 0;
            try_run(cutter, step, from, to);
        }
    }
    struct history result = apply(cutter, step, 0, 0);
    history_clear(&cutter->history);
    cutter->history = result;
}

/* The latest start of a blind write that precedes `call`. What ended before that is overwritten. */
static uint64_t horizon_of(const struct history *history, const struct call *call)
{
    uint64_t horizon = 0;
    for (size_t i = 0; i < history->count; i++) {
        if (is_blind(&history->calls[i]) && history->calls[i].end < call->start)
            horizon = history->calls[i].start;
    }
    return horizon;
}

/*
 * Closes the blind writes that `call` could have come straight after. If there is none, it closes
 * the nearest that wrote what the call saw, to show the reader where a stale value came from.
 */
static void close_sources(struct cutter *cutter, const struct call *call)
{
    const struct history *history = &cutter->history;
    uint64_t horizon = horizon_of(history, call);
    bool has_source = false;
    bool *nearest = NULL;

    for (size_t i = 0; i < history->count; i++) {
        const struct call *write = &history->calls[i];
        if (!is_blind(write) ||
            !sighting_admits(call->before, operation_result(&write->operation, ABSENT)))
            continue;
        if (write->start <= call->end && write->end >= horizon) {
            cutter->open[i] = false;
            has_source = true;
        } else if (!nearest || write->start <= call->end) {
            nearest = &cutter->open[i];
        }
    }
    if (nearest && !has_source)
        *nearest = false;
}

/* Opens the calls that steps 2 and 3 may drop. Returns false if the budget runs out. */
static bool open_droppable(struct cutter *cutter)
{
    const struct call *calls = cutter->history.calls;
    size_t count = cutter->history.count;
    uint64_t last_sighting = 0;

    for (size_t i = 0; i < count; i++) {
        if (calls[i].before.kind != SAW_NOTHING && calls[i].end > last_sighting)
            last_sighting = calls[i].end;
    }
    for (size_t i = 0; i < count; i++)
        cutter->open[i] = is_blind(&calls[i]) || calls[i].start > last_sighting;
    for (size_t i = 0; i < count; i++) {
        if (is_blind(&calls[i]) || calls[i].start > last_sighting)
            continue;
        if (!spend(cutter, count))
            return false;
        close_sources(cutter, &calls[i]);
    }
    return true;
}

static int by_time(const void *a, const void *b)
{
    return compare_numbers(**(uint64_t *const *)a, **(uint64_t *const *)b);
}

static void renumber_times(struct history *history)
{
    uint64_t **times = must_allocate(2 * history->count, sizeof *times);
    size_t count = 0;
    for (size_t i = 0; i < history->count; i++) {
        times[count++] = &history->calls[i].start;
        if (history->calls[i].end != NEVER)
            times[count++] = &history->calls[i].end;
    }
    qsort(times, count, sizeof *times, by_time);

    uint64_t rank = 0;
    uint64_t previous = 0;
    for (size_t i = 0; i < count; i++) {
        rank += i == 0 || *times[i] != previous;
        previous = *times[i];
        *times[i] = rank;
    }
    free(times);
}

struct history history_cut(const struct history *history, uint64_t key)
{
    struct cutter cutter = {.budget = CUT_BUDGET};
    for (size_t i = 0; i < history->count; i++) {
        if (history->calls[i].operation.key == key)
            history_append(&cutter.history, &history->calls[i]);
    }
    history_sort(&cutter.history);
    cutter.open = must_allocate(cutter.history.count, sizeof *cutter.open);
    cutter.chosen = must_allocate(cutter.history.count, sizeof *cutter.chosen);

    for (size_t i = 0; i < cutter.history.count; i++)
        cutter.open[i] = !is_blind(&cutter.history.calls[i]);
    cut_with(&cutter, forget);

    cutter.budget = CUT_BUDGET;
    if (open_droppable(&cutter))
        cut_with(&cutter, drop);

    free(cutter.open);
    free(cutter.chosen);
    renumber_times(&cutter.history);
    return cutter.history;
}
