#include "model/operation.h"

#include <inttypes.h>
#include <stdio.h>

rook_status operation_status(const struct operation *operation, rook_state before)
{
    switch (operation->verb) {
    case VERB_GET:
    case VERB_REMOVE:
        return before.present ? ROOK_OK : ROOK_NOT_FOUND;
    case VERB_INSERT:
        return before.present ? ROOK_EXISTS : ROOK_OK;
    case VERB_CAS:
        return same_state(before, operation->expected) ? ROOK_OK : ROOK_MISMATCH;
    default:
        return ROOK_OK;
    }
}

bool operation_writes(const struct operation *operation, rook_state before)
{
    return operation->verb != VERB_GET && operation_status(operation, before) == ROOK_OK;
}

rook_state operation_result(const struct operation *operation, rook_state before)
{
    if (!operation_writes(operation, before))
        return before;
    switch (operation->verb) {
    case VERB_REMOVE:
        return ABSENT;
    case VERB_ADD:
        return holding((before.present ? before.value : 0) + operation->operand);
    case VERB_CAS:
        return operation->desired.present ? operation->desired : ABSENT;
    default:
        return holding(operation->operand);
    }
}

struct operation operation_setting(uint64_t key, rook_state state)
{
    if (!state.present)
        return (struct operation){.verb = VERB_REMOVE, .key = key};
    return (struct operation){.verb = VERB_PUT, .key = key, .operand = state.value};
}

const char *verb_name(enum verb verb)
{
    static const char *const names[VERB_COUNT] = {"get", "put", "insert", "remove", "add", "cas"};
    return names[verb];
}

struct phrase state_phrase(rook_state state)
{
    struct phrase phrase = {"absent"};
    if (state.present)
        snprintf(phrase.text, sizeof phrase.text, "%" PRIu64, state.value);
    return phrase;
}

struct phrase sighting_phrase(struct sighting sighting)
{
    struct phrase phrase = {"?"};
    if (sighting.kind == SAW_ZERO_OR_ABSENT)
        return (struct phrase){"0|absent"};
    if (sighting.kind != SAW_NOTHING)
        snprintf(phrase.text, sizeof phrase.text, "%s%.20s",
                 sighting.kind == SAW_OTHER_THAN ? "!" : "", state_phrase(sighting.state).text);
    return phrase;
}

struct phrase operation_phrase(const struct operation *operation)
{
    struct phrase phrase;
    int length = snprintf(phrase.text, sizeof phrase.text, "%s %" PRIu64,
                          verb_name(operation->verb), operation->key);
    char *rest = phrase.text + length;
    size_t room = sizeof phrase.text - (size_t)length;

    if (operation->verb == VERB_CAS)
        snprintf(rest, room, " %.20s %.20s", state_phrase(operation->expected).text,
                 state_phrase(operation->desired).text);
    else if (operation->verb != VERB_GET && operation->verb != VERB_REMOVE)
        snprintf(rest, room, " %" PRIu64, operation->operand);
    return phrase;
}
