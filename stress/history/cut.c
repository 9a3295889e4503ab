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

#include "base/bits.h"
#include "cli/exit.h"
#include "history/check.h"
#include "model/reference.h"

#include <stdlib.h>
#include <string.h>

/* Search steps for each half of the cut and for one trial. Setting a trial up is charged by the
 * call. */
enum { CUT_BUDGET = 2 * DEFAULT_BUDGET, TRIAL_BUDGET = CUT_BUDGET / 16, STEPS_PER_CALL = 12 };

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
static void close_sources(struct cutter *cutter, const struct call *call, uint64_t last_sighting)
{
    const struct history *history = &cutter->history;
    uint64_t horizon = horizon_of(history, call);
    uint64_t end = call->end < last_sighting ? call->end : last_sighting;
    bool has_source = false;
    bool *nearest = NULL;

    for (size_t i = 0; i < history->count; i++) {
        const struct call *write = &history->calls[i];
        if (!is_blind(write) ||
            !sighting_admits(call->before, operation_result(&write->operation, ABSENT)))
            continue;
        if (write->start <= end && write->end >= horizon) {
            cutter->open[i] = false;
            has_source = true;
        } else if (!nearest || write->start <= end) {
            nearest = &cutter->open[i];
        }
    }
    if (nearest && !has_source)
        *nearest = false;
}

static uint64_t end_of_last_sighting(const struct history *history)
{
    uint64_t last = 0;
    for (size_t i = 0; i < history->count; i++) {
        if (history->calls[i].before.kind != SAW_NOTHING && history->calls[i].end > last)
            last = history->calls[i].end;
    }
    return last;
}

/* Opens the calls that step 1 may be applied to. */
static bool open_forgettable(struct cutter *cutter)
{
    for (size_t i = 0; i < cutter->history.count; i++)
        cutter->open[i] = !is_blind(&cutter->history.calls[i]);
    return true;
}

/* Opens the calls that steps 2 and 3 may drop. Returns false if the budget runs out. */
static bool open_droppable(struct cutter *cutter)
{
    const struct call *calls = cutter->history.calls;
    size_t count = cutter->history.count;
    uint64_t last_sighting = end_of_last_sighting(&cutter->history);

    for (size_t i = 0; i < count; i++)
        cutter->open[i] = is_blind(&calls[i]) || calls[i].start > last_sighting;
    for (size_t i = 0; i < count; i++) {
        if (is_blind(&calls[i]) || calls[i].start > last_sighting)
            continue;
        if (!spend(cutter, count))
            return false;
        close_sources(cutter, &calls[i], last_sighting);
    }
    return true;
}

/*
 * Drops the calls that come too early or too late to matter, which needs no trial and makes later
 * trials cheap. Puts of a value that was seen stay, for close_sources().
 */
static void trim(struct history *history)
{
    struct reference seen = {0};
    const struct call *first_not_blind = NULL;
    for (struct call *call = history->calls; call < history->calls + history->count; call++) {
        if (!first_not_blind && !is_blind(call))
            first_not_blind = call;
        if (call->before.kind == SAW_EXACTLY && call->before.state.present)
            reference_add(&seen, call->before.state.value, 1);
    }
    uint64_t horizon = first_not_blind ? horizon_of(history, first_not_blind) : 0;
    uint64_t last_sighting = end_of_last_sighting(history);

    size_t kept = 0;
    for (struct call *call = history->calls; call < history->calls + history->count; call++) {
        const struct operation *operation = &call->operation;
        if ((call->end >= horizon && call->start <= last_sighting) ||
            (operation->verb == VERB_PUT && reference_get(&seen, operation->operand).present))
            history->calls[kept++] = *call;
    }
    history->count = kept;
    reference_clear(&seen);
}

/* Applies `step` to as many of the calls that `open` allows as the violation survives. */
static void cut_with(struct cutter *cutter, bool (*open)(struct cutter *), cutting_step *step)
{
    cutter->budget = CUT_BUDGET;
    for (size_t run = cutter->history.count; run > 1 && cutter->budget && open(cutter);) {
        size_t count = cutter->history.count;
        run = (min_size(run, count) + 1) / 2;
        memset(cutter->chosen, 0, count * sizeof *cutter->chosen);
        for (size_t to = count; to; to -= min_size(run, to))
            try_run(cutter, step, to - min_size(run, to), to);

        struct history result = apply(cutter, step, 0, 0);
        history_clear(&cutter->history);
        cutter->history = result;
        trim(&cutter->history);
    }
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
    struct cutter cutter = {0};
    for (size_t i = 0; i < history->count; i++) {
        if (history->calls[i].operation.key == key)
            history_append(&cutter.history, &history->calls[i]);
    }
    history_sort(&cutter.history);
    cutter.open = must_allocate(cutter.history.count, sizeof *cutter.open);
    cutter.chosen = must_allocate(cutter.history.count, sizeof *cutter.chosen);

    cut_with(&cutter, open_forgettable, forget);
    cut_with(&cutter, open_droppable, drop);

    free(cutter.open);
    free(cutter.chosen);
    renumber_times(&cutter.history);
    return cutter.history;
}
