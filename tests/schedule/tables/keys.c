/*
 * A map's hash can be inverted. A dict gets a hook that returns such an inverse. A flat table has
 * no hook, so its own hash of each key is learnt, and from then on replaced.
 */
#include "schedule/tables/keys.h"

#include "adapter/encoding.h"
#include "schedule/machine/system.h"
#include "schedule/tables/inside.h"

/* The adapter makes a string's length of its key, so these give neighbours very different ones. */
enum { FIRST_FLAT_KEY = 64, FLAT_KEY_STEP = 21 };

static uint64_t chosen[KEYS];

static struct {
    const struct variant *variant;
    uint64_t table_seed;
    uint64_t hashes[KEYS];
} learnt;

static uint64_t hash_for_dict(rook_bytes key, void *unused)
{
    (void)unused;
    unsigned number = key.size ? ((const unsigned char *)key.data)[1] : 0;
    struct spelling room;
    if (number >= KEYS || !same_bytes(key, spell_key(NULL, number, &room)))
        run_failed("the dict hashes a key that nobody gave it");
    return chosen[number];
}

static uint64_t hash_for_flat(uint64_t hash, void *unused)
{
    (void)unused;
    for (unsigned number = 0; number < KEYS; number++) {
        if (learnt.hashes[number] == hash)
            return chosen[number];
    }
    run_failed("the flat table hashes a key that nobody gave it");
}

static uint64_t note_hash(uint64_t hash, void *place)
{
    return *(uint64_t *)place = hash;
}

static void learn_hashes(const struct fixture *fixture, const struct variant *variant,
                         uint64_t table_seed)
{
    if (learnt.variant == variant && learnt.table_seed == table_seed)
        return;
    learnt.variant = variant;
    learnt.table_seed = table_seed;
    for (unsigned number = 0; number < KEYS; number++) {
        system_choose_hashes(note_hash, &learnt.hashes[number]);
        struct operation get = {.verb = VERB_GET, .key = fixture->keys[number]};
        table_apply(fixture->table, &get, ROUTE_PLAIN);
    }
}

void keys_prepare(const struct plan *plan)
{
    inside_set_dict_hash(plan->no_hooks ? NULL : hash_for_dict, NULL);
    system_choose_hashes(NULL, NULL);
}

void keys_choose(struct fixture *fixture, const struct variant *variant, const struct plan *plan)
{
    for (unsigned number = 0; number < KEYS; number++) {
        uint64_t hash = family_hash(plan->family, number);
        if (variant->type & FLATS) {
            chosen[number] = hash;
            fixture->keys[number] = FIRST_FLAT_KEY + number * FLAT_KEY_STEP;
        } else {
            chosen[number] = inside_key_for(hash);
            fixture->keys[number] = variant->type & DICTS ? number : chosen[number];
        }
    }
    if ((variant->type & FLATS) && !plan->no_hooks) {
        learn_hashes(fixture, variant, plan->table_seed);
        system_choose_hashes(hash_for_flat, NULL);
    }
}
