#include "schedule/tables/check.h"

#include "history/check.h"
#include "history/format.h"
#include "schedule/machine/scheduler.h"

/* The main thread's calls come before and after every step of the workers. */
#define BEFORE_WORKERS UINT64_C(0)
#define AFTER_WORKERS (NEVER - 1)

static bool overlap(const struct call *a, const struct call *b)
{
    return a->start <= b->end && b->start <= a->end;
}

/*
 * A clear acts on each key as a remove. It is not atomic, so it may remove a key again each time
 * that another thread has brought it back.
 */
static void add_clear(struct history *history, struct call clear)
{
    size_t others = history->count;
    clear.operation.verb = VERB_REMOVE;
    for (size_t i = 0; i < others; i++) {
        const struct call *call = &history->calls[i];
        clear.operation.key = call->operation.key;
        if (call->operation.verb != VERB_GET && call->operation.verb != VERB_REMOVE &&
            overlap(call, &clear))
            history_append(history, &clear);
    }
    for (clear.operation.key = 0; clear.operation.key < KEYS; clear.operation.key++)
        history_append(history, &clear);
}

static void add_main_call(struct history *history, uint64_t time, struct operation operation,
                          struct sighting before)
{
    history_append(history, &(struct call){MAIN_THREAD, time, time, operation, before});
}

static rook_state state_now(const struct fixture *fixture, unsigned key)
{
    struct operation get = {.verb = VERB_GET, .key = fixture->keys[key]};
    struct outcome outcome = table_apply(fixture->table, &get, ROUTE_PLAIN);
    if (outcome.status != ROOK_OK && outcome.status != ROOK_NOT_FOUND)
        run_failed("afterwards, get %u: %s", key, rook_strerror(outcome.status));
    return outcome.before.state;
}

/* Adds each key's first and last state, and returns how many keys are present. */
static size_t add_ends(struct history *history, const struct fixture *fixture,
                       const rook_state initial[KEYS])
{
    bool named[KEYS] = {false};
    for (size_t i = 0; i < history->count; i++)
        named[history->calls[i].operation.key] = true;

    size_t present = 0;
    for (unsigned key = 0; key < KEYS; key++) {
        rook_state last = named[key] || initial[key].present ? state_now(fixture, key) : ABSENT;
        present += last.present;
        if (!named[key] && same_state(initial[key], last))
            continue;
        if (initial[key].present)
            add_main_call(history, BEFORE_WORKERS, operation_setting(key, initial[key]),
                          saw_exactly(ABSENT));
        add_main_call(history, AFTER_WORKERS, (struct operation){.verb = VERB_GET, .key = key},
                      saw_exactly(last));
    }
    return present;
}

static void print_key(const struct history *history, uint64_t key)
{
    for (size_t i = 0; i < history->count; i++) {
        if (history->calls[i].operation.key == key)
            history_print(&(struct history){&history->calls[i], 1, 1}, stderr);
    }
}

void check_histories(const struct fixture *fixture, const rook_state initial[KEYS],
                     const struct worker *workers, size_t worker_count)
{
    struct history history = {0};
    for (size_t i = 0; i < worker_count; i++)
        history_append_all(&history, &workers[i].history);
    for (size_t i = 0; i < worker_count; i++) {
        for (size_t j = 0; j < workers[i].clears.count; j++)
            add_clear(&history, workers[i].clears.calls[j]);
    }
    size_t present = add_ends(&history, fixture, initial);

    uint64_t key = 0;
    enum verdict verdict = history_check(&history, DEFAULT_BUDGET, &key);
    if (verdict != LINEARIZABLE) {
        print_key(&history, key);
        run_failed("the calls above are %s",
                   verdict == UNDECIDED ? "undecided" : "not linearizable");
    }
    if (table_size(fixture->table) != present)
        run_failed("the size is %zu, but %zu keys are present", table_size(fixture->table),
                   present);
    history_clear(&history);
}
