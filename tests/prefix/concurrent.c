/* Readers beside writers on real threads. The allocator overwrites what is freed. */
#include "prefix/inspect.h"
#include "prefix/model.h"
#include "prefix/spy.h"
#include "support/counting_allocator.h"

enum { WRITERS = 2, READERS = 2, WRITES = 40000 / SLOWDOWN, LASTING_PERIOD = 5 };

struct run {
    struct counting_allocator counting;
    rook_prefix *prefix;
    struct model model; /* each value belongs to the one writer that owns its key */
    atomic_size_t writers_done;
};

static void begin(struct run *run, rook_options options, struct keys keys)
{
    counting_init(&run->counting);
    options.allocator = &run->counting.allocator;
    run->model = model_create(keys);
    run->writers_done = 0;
    assert_int_equal(rook_prefix_create(&options, &run->prefix), ROOK_OK);
}

static void end(struct run *run)
{
    inspect_at_rest(run->prefix);
    rook_prefix_destroy(run->prefix);
    model_free(&run->model);
    assert_int_equal(run->counting.blocks, 0);
}

/* A value tells its key. */
static void put(struct run *run, size_t index, uint64_t version)
{
    uint64_t value = (version + 1) * run->model.keys.count + index;
    require(rook_prefix_put(run->prefix, run->model.keys.at[index], value) == ROOK_OK);
    run->model.values[index] = value;
}

static void take_out(struct run *run, size_t index)
{
    rook_status expected = run->model.values[index] == ABSENT ? ROOK_NOT_FOUND : ROOK_OK;
    require(rook_prefix_remove(run->prefix, run->model.keys.at[index]) == expected);
    run->model.values[index] = ABSENT;
}

static rook_bits key_of(const struct run *run, uint64_t value)
{
    return run->model.keys.at[value % run->model.keys.count];
}

static void write_own_keys(struct run *run, size_t writer)
{
    uint64_t random = writer;
    for (size_t i = 0; i < WRITES; i++) {
        size_t index = random_below(&random, run->model.keys.count);
        if (index % WRITERS != writer)
            continue;
        if (index % LASTING_PERIOD == 0 || random_below(&random, 2))
            put(run, index, i);
        else
            take_out(run, index);
    }
    run->writers_done++;
}

/* The answer must be a real key, rightly measured, and no worse than any key that lasts. */
static void check_beside_writers(const struct run *run, enum lookup lookup, rook_bits query)
{
    struct outcome outcome = run_lookup(run->prefix, lookup, query);
    if (outcome.found) {
        rook_bits key = key_of(run, outcome.value);
        require(bits_shared(key, query) == outcome.bits);
        require(lookup == LOOKUP_NEAREST || key.length == outcome.bits);
    }
    for (size_t i = 0; i < run->model.keys.count; i += LASTING_PERIOD) {
        rook_bits key = run->model.keys.at[i];
        size_t shared = bits_shared(key, query);
        bool fits = shared == key.length && (lookup == LOOKUP_MATCH || shared == query.length);
        if (fits || lookup == LOOKUP_NEAREST)
            require(outcome.found && outcome.bits >= shared);
    }
}

struct listing {
    const struct run *run;
    size_t next;
    size_t lasting;
};

static bool check_listed(rook_bits key, uint64_t value, void *context)
{
    struct listing *listing = context;
    size_t index = value % listing->run->model.keys.count;
    require(index >= listing->next && bits_compare(key, key_of(listing->run, value)) == 0);
    listing->next = index + 1;
    listing->lasting += index % LASTING_PERIOD == 0;
    return true;
}

static void read_until_writers_end(const struct run *run, uint64_t random)
{
    enum { QUERIES_PER_LISTING = 100 };
    do {
        for (size_t i = 0; i < QUERIES_PER_LISTING; i++) {
            rook_bits query = keys_query(&run->model.keys, &random);
            check_beside_writers(run, (enum lookup)(i % LOOKUPS), query);
            bits_free(query);
        }
        struct listing listing = {.run = run};
        require(rook_prefix_list(run->prefix, (rook_bits){0}, check_listed, &listing) == ROOK_OK);
        require(listing.lasting == (run->model.keys.count - 1) / LASTING_PERIOD + 1);
    } while (run->writers_done < WRITERS);
}

static void churn_or_read(size_t thread, void *context)
{
    if (thread < WRITERS)
        write_own_keys(context, thread);
    else
        read_until_writers_end(context, thread);
}

static void churn(rook_options options, struct keys keys)
{
    struct run run;
    begin(&run, options, keys);
    for (size_t i = 0; i < keys.count; i += LASTING_PERIOD)
        put(&run, i, 0);
    run_threads(WRITERS + READERS, churn_or_read, &run);

    size_t size = 0;
    for (size_t i = 0; i < keys.count; i++) {
        assert_int_equal(run_lookup(run.prefix, LOOKUP_GET, keys.at[i]).value, run.model.values[i]);
        size += run.model.values[i] != ABSENT;
    }
    assert_int_equal(rook_prefix_size(run.prefix), size);
    end(&run);
}

static void lasting_keys_are_always_found_and_no_write_is_lost(void **state)
{
    churn(options_of(state), keys_related(300, 128));
    churn(options_of(state), keys_comb(200, 5, 30));
}

static void collisions_beside_writers_change_no_answer(void **state)
{
    (void)state;
    spy_hash_mask = AWFUL_HASH;
    churn((rook_options)ROOK_OPTIONS_INIT, keys_related(300, 128));
    spy_hash_mask = GOOD_HASH;
}

/* Each key goes in before the last one goes out, so there is always one. */
static void hand_over(struct run *run)
{
    uint64_t random = 0;
    size_t count = run->model.keys.count;
    size_t held = 0;
    for (size_t i = 0; i < 2 * WRITES; i++) {
        size_t next = (held + 1 + random_below(&random, count - 1)) % count;
        put(run, next, i);
        take_out(run, held);
        held = next;
    }
    run->writers_done++;
}

static void hand_over_or_match(size_t thread, void *context)
{
    struct run *run = context;
    if (thread == 0) {
        hand_over(run);
        return;
    }
    rook_bits query = run->model.keys.at[run->model.keys.count - 1];
    do {
        struct outcome outcome = run_lookup(run->prefix, LOOKUP_MATCH, query);
        require(outcome.found && key_of(run, outcome.value).length == outcome.bits);
    } while (!run->writers_done);
}

/* A reader that merely walked the trie, up or down, could pass each key while it is absent. */
static void a_route_that_is_handed_over_is_never_missed(void **state)
{
    static const size_t lengths[] = {0, 8, 16, 24, 100};
    struct run run;
    begin(&run, options_of(state), keys_nested(lengths, sizeof lengths / sizeof *lengths));
    put(&run, 0, 0);
    run_threads(1 + READERS, hand_over_or_match, &run);
    end(&run);
}

/* Counts modulo 3, with 0 as an absent key, so exchanges add, replace and remove it in turn. */
static void count_by_exchanges(size_t index, void *context)
{
    (void)index;
    rook_state seen = {0};
    for (size_t done = 0; done < WRITES;) {
        uint64_t next = (seen.value + 1) % 3;
        rook_status status = rook_prefix_compare_exchange(context, bits_of_text("count"), seen,
                                                          (rook_state){next, next != 0}, &seen);
        require(status == ROOK_OK || status == ROOK_MISMATCH);
        done += status == ROOK_OK;
    }
}

static void no_exchange_is_lost(void **state)
{
    (void)state;
    rook_prefix *prefix = NULL;
    uint64_t count = 0;
    assert_int_equal(rook_prefix_create(NULL, &prefix), ROOK_OK);
    run_threads(WRITERS, count_by_exchanges, prefix);
    assert_int_equal(rook_prefix_get(prefix, bits_of_text("count"), &count),
                     WRITERS * WRITES % 3 != 0);
    assert_int_equal(count, WRITERS * WRITES % 3);
    inspect_at_rest(prefix);
    rook_prefix_destroy(prefix);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_ENGINE(lasting_keys_are_always_found_and_no_write_is_lost),
        cmocka_unit_test(collisions_beside_writers_change_no_answer),
        ON_EACH_ENGINE(a_route_that_is_handed_over_is_never_missed),
        cmocka_unit_test(no_exchange_is_lost),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
