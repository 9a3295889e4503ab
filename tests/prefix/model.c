#include "prefix/model.h"

#include "prefix/inspect.h"

/* A prime above any count of keys, so its multiples reach every index. */
#define SCRAMBLER UINT64_C(2654435761)

/* Short queries begin most keys, and listing them all each time would add little. */
enum { VISITS_PER_QUERY = 30 };

struct model model_create(struct keys keys)
{
    struct model model = {keys, calloc(keys.count, sizeof *model.values)};
    require(model.values);
    return model;
}

void model_free(struct model *model)
{
    keys_free(&model->keys);
    free(model->values);
}

struct outcome run_lookup(const rook_prefix *prefix, enum lookup lookup, rook_bits query)
{
    struct outcome outcome = {.bits = query.length};
    if (lookup == LOOKUP_GET)
        outcome.found = rook_prefix_get(prefix, query, &outcome.value);
    else if (lookup == LOOKUP_MATCH)
        outcome.found = rook_prefix_match(prefix, query, &outcome.bits, &outcome.value);
    else
        outcome.found = rook_prefix_nearest(prefix, query, &outcome.bits, &outcome.value);
    return outcome;
}

/* How good an answer `key` is, or 0 if it is none. More shared bits win; then, being a prefix. */
static size_t merit(enum lookup lookup, rook_bits key, size_t shared, rook_bits query)
{
    bool is_prefix = shared == key.length;
    if (lookup != LOOKUP_NEAREST && !is_prefix)
        return 0;
    if (lookup == LOOKUP_GET && shared != query.length)
        return 0;
    return 1 + 2 * shared + is_prefix;
}

bool model_allows(const struct model *model, enum lookup lookup, rook_bits query,
                  struct outcome outcome)
{
    size_t best = 0;
    size_t given = 0;
    for (size_t i = 0; i < model->keys.count; i++) {
        if (model->values[i] == ABSENT)
            continue;
        size_t shared = bits_shared(model->keys.at[i], query);
        size_t its = merit(lookup, model->keys.at[i], shared, query);
        if (its > best)
            best = its;
        if (model->values[i] == outcome.value && shared == outcome.bits)
            given = its;
    }
    return outcome.found ? given && given == best : !best;
}

size_t model_next(const struct model *model, rook_bits under, size_t from)
{
    while (from < model->keys.count &&
           (model->values[from] == ABSENT || !bits_begin_with(model->keys.at[from], under)))
        from++;
    return from;
}

struct pair pair_create(const rook_options *options, struct keys keys)
{
    struct pair pair = {.model = model_create(keys)};
    require(rook_prefix_create(options, &pair.prefix) == ROOK_OK);
    return pair;
}

void pair_destroy(struct pair *pair)
{
    rook_prefix_destroy(pair->prefix);
    model_free(&pair->model);
}

rook_status pair_put(struct pair *pair, size_t index)
{
    rook_status status = rook_prefix_put(pair->prefix, pair->model.keys.at[index], ++pair->writes);
    if (status == ROOK_OK) {
        pair->size += pair->model.values[index] == ABSENT;
        pair->model.values[index] = pair->writes;
    }
    return status;
}

void pair_remove(struct pair *pair, size_t index)
{
    bool present = pair->model.values[index] != ABSENT;
    rook_status status = rook_prefix_remove(pair->prefix, pair->model.keys.at[index]);
    require(status == (present ? ROOK_OK : ROOK_NOT_FOUND));
    pair->size -= present;
    pair->model.values[index] = ABSENT;
}

void pair_fill(struct pair *pair)
{
    for (size_t i = 0; i < pair->model.keys.count; i++)
        require(pair_put(pair, i * SCRAMBLER % pair->model.keys.count) == ROOK_OK);
}

void pair_empty(struct pair *pair)
{
    for (size_t i = 0; i < pair->model.keys.count; i++)
        pair_remove(pair, i * SCRAMBLER % pair->model.keys.count);
}

struct listing {
    const struct model *model;
    rook_bits under;
    size_t next;
    size_t visits_left;
};

static bool expect_next(rook_bits key, uint64_t value, void *context)
{
    struct listing *listing = context;
    const struct model *model = listing->model;
    size_t index = model_next(model, listing->under, listing->next);
    require(index < model->keys.count);
    require(bits_compare(key, model->keys.at[index]) == 0 && value == model->values[index]);
    listing->next = index + 1;
    return --listing->visits_left > 0;
}

static void check_listing(const struct pair *pair, rook_bits under, size_t most_visits)
{
    struct listing listing = {&pair->model, under, 0, most_visits};
    require(rook_prefix_list(pair->prefix, under, expect_next, &listing) == ROOK_OK);
    require(!listing.visits_left ||
            model_next(&pair->model, under, listing.next) == pair->model.keys.count);
}

void pair_check_query(const struct pair *pair, rook_bits query)
{
    for (enum lookup lookup = 0; lookup < LOOKUPS; lookup++)
        require(model_allows(&pair->model, lookup, query, run_lookup(pair->prefix, lookup, query)));
    if (query.length <= ROOK_PREFIX_MAX_BITS)
        check_listing(pair, query, VISITS_PER_QUERY);
}

void pair_check(struct pair *pair, size_t queries)
{
    require(rook_prefix_size(pair->prefix) == pair->size);
    inspect_at_rest(pair->prefix);
    check_listing(pair, (rook_bits){NULL, 0}, SIZE_MAX);
    for (size_t i = 0; i < queries; i++) {
        rook_bits query = keys_query(&pair->model.keys, &pair->random);
        pair_check_query(pair, query);
        bits_free(query);
    }
}
