#include "history/history.h"

#include "cli/exit.h"

#include <stdlib.h>

void history_append(struct history *history, const struct call *call)
{
    history->calls = must_extend(history->calls, history->count, &history->capacity, sizeof *call);
    history->calls[history->count++] = *call;
}

void history_append_all(struct history *history, const struct history *other)
{
    for (size_t i = 0; i < other->count; i++)
        history_append(history, &other->calls[i]);
}

void history_clear(struct history *history)
{
    free(history->calls);
    *history = (struct history){0};
}

static int by_key_and_start(const void *first, const void *second)
{
    const struct call *a = first;
    const struct call *b = second;
    int order = compare_numbers(a->operation.key, b->operation.key);
    return order ? order : compare_numbers(a->start, b->start);
}

void history_sort(struct history *history)
{
    if (history->count)
        qsort(history->calls, history->count, sizeof *history->calls, by_key_and_start);
}

bool call_only_reads(const struct call *call)
{
    const struct operation *operation = &call->operation;
    rook_state seen = call->before.state;

    if (call->before.kind == SAW_EXACTLY)
        return same_state(operation_result(operation, seen), seen);
    if (call->before.kind == SAW_OTHER_THAN && operation->verb == VERB_INSERT)
        return !seen.present;
    if (call->before.kind == SAW_OTHER_THAN && operation->verb == VERB_CAS)
        return same_state(seen, operation->expected);
    return operation->verb == VERB_GET;
}
