/* The reference: which of a set of keys are present, searched by a linear scan. */
#ifndef TESTS_PREFIX_MODEL_H
#define TESTS_PREFIX_MODEL_H

#include "prefix/keys.h"

enum { ABSENT = 0 };

struct model {
    struct keys keys;
    uint64_t *values; /* for each key; no two are alike but for ABSENT */
};

/* Starts with no key present. model_free() frees the keys too. */
struct model model_create(struct keys keys);
void model_free(struct model *model);

enum lookup { LOOKUP_GET, LOOKUP_MATCH, LOOKUP_NEAREST, LOOKUPS };

struct outcome {
    bool found;
    size_t bits;
    uint64_t value;
};

struct outcome run_lookup(const rook_prefix *prefix, enum lookup lookup, rook_bits query);
bool model_allows(const struct model *model, enum lookup lookup, rook_bits query,
                  struct outcome outcome);

/* The first key from index `from` on that is present and begins with `under`, or the key count. */
size_t model_next(const struct model *model, rook_bits under, size_t from);

/* A rook_prefix beside the model that it must agree with. */
struct pair {
    rook_prefix *prefix;
    struct model model;
    size_t size;
    uint64_t writes;
    uint64_t random;
};

struct pair pair_create(const rook_options *options, struct keys keys);
void pair_destroy(struct pair *pair);

/* Puts a new value under key `index`, and returns the status. */
rook_status pair_put(struct pair *pair, size_t index);
void pair_remove(struct pair *pair, size_t index);

/* Puts or removes every key, in a scrambled order. */
void pair_fill(struct pair *pair);
void pair_empty(struct pair *pair);

/* Requires the right answer from each kind of lookup, and the right listing under `query`. */
void pair_check_query(const struct pair *pair, rook_bits query);

/* Requires the right size and contents, a sound structure, and right answers to random queries. */
void pair_check(struct pair *pair, size_t queries);

#endif
