#include "schedule/tables/script.h"

#include "base/random.h"
#include "support/test.h"

#include <string.h>

/* The parts of a hash, as in table/segment.h. */
#define PREFIX_BITS (UINT64_C(0xff) << 56)
#define HOME_BITS (UINT64_C(0xffff) << 16)
#define TAG_BITS UINT64_C(0xff)

enum { SHARING_A_HASH = 4 };

/* The key's bits in reverse, at the top of a word. */
static uint64_t prefix_of(unsigned key)
{
    uint64_t prefix = 0;
    for (uint64_t bit = UINT64_C(1) << 63; key; key >>= 1, bit >>= 1)
        prefix |= key & 1 ? bit : 0;
    return prefix;
}

uint64_t family_hash(enum family family, unsigned key)
{
    if (family == SAME_HASH)
        key /= SHARING_A_HASH;
    uint64_t stream = key;
    uint64_t hash = random_next(&stream) & ~PREFIX_BITS;
    if (family == CROWDED)
        hash = (hash & ~HOME_BITS) | (key % 2 ? HOME_BITS : 0) | TAG_BITS;
    return hash | (family == LOPSIDED ? prefix_of(key) >> 2 : prefix_of(key));
}

const char *action_name(enum action action)
{
    static const char *const names[ACTION_COUNT] = {
        [DO_GET] = "get",
        [DO_BATCH] = "batch",
        [DO_HOLD] = "hold",
        [DO_PUT] = "put",
        [DO_INSERT] = "insert",
        [DO_REMOVE] = "remove",
        [DO_ADD] = "add",
        [DO_SWAP] = "swap",
        [DO_UPDATE] = "update",
        [DO_PUTS] = "puts",
        [DO_SCAN] = "scan",
        [DO_SAMPLE] = "sample",
        [DO_STATISTICS] = "statistics",
        [DO_CLEAR] = "clear",
        [DO_SHRINK] = "shrink",
        [DO_RESERVE] = "reserve",
        [DO_BARRIER] = "barrier",
    };
    return names[action];
}

void script_add(struct script *script, enum action action, unsigned key)
{
    require(script->count < MAX_STEPS && key < KEYS);
    script->steps[script->count++] = (struct step){action, key};
}

static enum action action_named(const char *word, size_t length)
{
    for (enum action action = 0;; action++) {
        require(action < ACTION_COUNT);
        if (strlen(action_name(action)) == length && !strncmp(action_name(action), word, length))
            return action;
    }
}

void script_parse(struct script *script, const char *text, unsigned origin)
{
    while (text && *text) {
        size_t length = strcspn(text, " ,");
        enum action action = action_named(text, length);
        char *rest = NULL;
        long first = strtol(text + length, &rest, 10);
        long last = strncmp(rest, "..", 2) == 0 ? strtol(rest + 2, &rest, 10) : first;

        for (long key = first + origin; key <= last + origin; key++) {
            if (key >= 0)
                script_add(script, action, (unsigned)key);
        }
        text = rest + strspn(rest, ", ");
    }
}
