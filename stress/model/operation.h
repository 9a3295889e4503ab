/* The sequential meaning of each single-key operation. */
#ifndef STRESS_MODEL_OPERATION_H
#define STRESS_MODEL_OPERATION_H

#include <rookery/map.h>

enum verb { VERB_GET, VERB_PUT, VERB_INSERT, VERB_REMOVE, VERB_ADD, VERB_CAS };
enum { VERB_COUNT = VERB_CAS + 1 };

/* Fields that the verb does not use are zero. */
struct operation {
    enum verb verb;
    uint64_t key;
    uint64_t operand;    /* put and insert: the value; add: the delta */
    rook_state expected; /* cas */
    rook_state desired;  /* cas */
};

/* What a caller learned about the state that its operation met. */
enum sighting_kind { SAW_NOTHING, SAW_EXACTLY, SAW_OTHER_THAN, SAW_ZERO_OR_ABSENT };
struct sighting {
    enum sighting_kind kind;
    rook_state state; /* absent for the first kind and the last */
};

#define ABSENT ((rook_state){0, false})

static inline rook_state holding(uint64_t value)
{
    return (rook_state){value, true};
}

static inline bool same_state(rook_state a, rook_state b)
{
    return a.present == b.present && (!a.present || a.value == b.value);
}

static inline struct sighting saw_exactly(rook_state state)
{
    return (struct sighting){SAW_EXACTLY, state};
}

static inline bool sighting_admits(struct sighting sighting, rook_state state)
{
    if (sighting.kind == SAW_ZERO_OR_ABSENT)
        return !state.present || state.value == 0;
    return sighting.kind == SAW_NOTHING ||
           same_state(sighting.state, state) == (sighting.kind == SAW_EXACTLY);
}

/* What the key holds afterwards, and what the call returns, if the key held `before`. */
rook_state operation_result(const struct operation *operation, rook_state before);
rook_status operation_status(const struct operation *operation, rook_state before);

/* Whether a key that holds `before` is written, be it with the value that it has. */
bool operation_writes(const struct operation *operation, rook_state before);

/* The put or remove that leaves `key` holding `state`. */
struct operation operation_setting(uint64_t key, rook_state state);

/* Words as a history file has them, such as "cas 7 absent 1", "absent" and "!3". */
struct phrase {
    char text[80];
};

const char *verb_name(enum verb verb);
struct phrase operation_phrase(const struct operation *operation);
struct phrase state_phrase(rook_state state);
struct phrase sighting_phrase(struct sighting sighting);

#endif
