/* A dict under several threads. Most tests run with a good hash and with one that collides. */
#include "dict/fixture.h"

#include <unistd.h>

enum { THREADS = 8, SCALE = SANITIZED ? 1 : 10 };

struct race {
    struct fixture fixture;
    atomic_size_t stored;
    atomic_size_t finished; /* threads that are done writing */
    _Atomic uint64_t sum;
};

/* Runs `body` on every thread and then `check`; each stored value must then be released once. */
static void run_race(void **state, void (*prepare)(struct race *), void (*body)(size_t, void *),
                     void (*check)(struct race *))
{
    for (size_t clumps = 0; clumps < 2; clumps++) {
        struct race race = {.stored = 0};
        fixture_open(&race.fixture, options_of(state), clumps ? clumping_hash : NULL);
        if (prepare)
            prepare(&race);
        run_threads(THREADS, body, &race);
        check(&race);

        assert_int_equal(rook_barrier(), ROOK_OK);
        assert_int_equal(published_bytes(race.fixture.dict), race.fixture.counting.bytes);
        fixture_close(&race.fixture);
        assert_int_equal(race.fixture.released, race.stored);
    }
}

static void count_visit(rook_bytes key, rook_bytes value, void *count)
{
    (void)key;
    (void)value;
    ++*(size_t *)count;
}

static void assert_size(const rook_dict *dict, size_t expected)
{
    size_t visits = 0;
    scan_all(dict, count_visit, &visits);
    assert_int_equal(visits, expected);
    assert_int_equal(rook_dict_size(dict), expected);

    rook_usage usage = ROOK_USAGE_INIT;
    assert_int_equal(rook_dict_usage(dict, &usage), ROOK_OK);
    assert_true(usage.entries == expected && usage.bytes == published_bytes(dict));
}

enum { SHARED_KEYS = 1000 };

static void insert_shared_keys(size_t index, void *context)
{
    struct race *race = context;
    for (uint64_t key = 0; key < SHARED_KEYS; key++) {
        rook_status status = rook_dict_insert(race->fixture.dict, NUMBER(key), NUMBER(index));
        require(status == ROOK_OK || status == ROOK_EXISTS);
        require((number_under(race->fixture.dict, key) == index) == (status == ROOK_OK));
        race->stored += status == ROOK_OK;
    }
}

static void check_one_winner_each(struct race *race)
{
    assert_int_equal(race->stored, SHARED_KEYS);
    assert_size(race->fixture.dict, SHARED_KEYS);
}

static void racing_inserts_have_one_winner(void **state)
{
    run_race(state, NULL, insert_shared_keys, check_one_winner_each);
}

static void intern_shared_keys(size_t index, void *context)
{
    struct race *race = context;
    for (uint64_t key = 0; key < SHARED_KEYS; key++) {
        rook_bytes stored;
        rook_bytes found;
        rook_read_begin();
        rook_status status =
            rook_dict_find_or_insert(race->fixture.dict, NUMBER(key), NUMBER(index), &stored);
        require(status == (number_in(stored) == index ? ROOK_OK : ROOK_EXISTS));
        require(rook_dict_find(race->fixture.dict, NUMBER(key), &found));
        require(found.data == stored.data && found.size == stored.size);
        rook_read_end();
        race->stored += status == ROOK_OK;
    }
    require(rook_dict_find_or_insert(race->fixture.dict, NUMBER(0), text(""), NULL) == ROOK_EXISTS);
}

static void find_or_insert_lends_every_racer_the_winners_bytes(void **state)
{
    run_race(state, NULL, intern_shared_keys, check_one_winner_each);
}

static void insert_the_empty_key(size_t index, void *context)
{
    struct race *race = context;
    bool won = rook_dict_insert(race->fixture.dict, text(""), NUMBER(index)) == ROOK_OK;
    uint64_t winner = ABSENT;
    require(rook_dict_get(race->fixture.dict, text(""), &winner, sizeof winner, NULL) == ROOK_OK);
    require(won == (winner == index));
    race->stored += won;
}

static void the_empty_key_has_one_winner(void **state)
{
    struct race race = {.stored = 0};
    fixture_open(&race.fixture, options_of(state), NULL);
    run_threads(THREADS, insert_the_empty_key, &race);
    assert_int_equal(race.stored, 1);
    fixture_close(&race.fixture);
}

enum { COUNTERS = 4, INCREMENTS = 500 * SCALE };

static void zero_the_counters(struct race *race)
{
    for (uint64_t key = 0; key < COUNTERS; key++)
        assert_int_equal(rook_dict_put(race->fixture.dict, NUMBER(key), NUMBER(0)), ROOK_OK);
    race->stored = COUNTERS + THREADS * INCREMENTS;
}

static rook_status increment_by_replacing(rook_dict *dict, uint64_t key)
{
    rook_status status = ROOK_MISMATCH;
    while (status == ROOK_MISMATCH) {
        uint64_t count = number_under(dict, key);
        status = rook_dict_replace_if(dict, NUMBER(key), NUMBER(count), NUMBER(count + 1));
    }
    return status;
}

static void increment_counters(size_t index, void *context)
{
    rook_dict *dict = ((struct race *)context)->fixture.dict;
    for (uint64_t i = 0; i < INCREMENTS; i++) {
        rook_status status = index % 2 ? rook_dict_update(dict, NUMBER(i % COUNTERS), add_one, NULL)
                                       : increment_by_replacing(dict, i % COUNTERS);
        require(status == ROOK_OK);
    }
}

static void check_the_counters(struct race *race)
{
    for (uint64_t key = 0; key < COUNTERS; key++)
        assert_int_equal(number_under(race->fixture.dict, key), THREADS * INCREMENTS / COUNTERS);
}

static void no_increment_is_lost(void **state)
{
    run_race(state, zero_the_counters, increment_counters, check_the_counters);
}

/* `sum` gains each value that goes in and loses each that is taken out. */
static void insert_and_take(size_t index, void *context)
{
    struct race *race = context;
    for (uint64_t i = 0; i < INCREMENTS; i++) {
        uint64_t value = i * THREADS + index;
        if (rook_dict_insert(race->fixture.dict, NUMBER(i % COUNTERS), NUMBER(value)) == ROOK_OK) {
            race->stored++;
            race->sum += value;
        }
        rook_bytes taken;
        rook_read_begin();
        if (rook_dict_take(race->fixture.dict, NUMBER(i % COUNTERS), &taken) == ROOK_OK)
            race->sum -= number_in(taken);
        rook_read_end();
    }
}

static void check_all_was_taken(struct race *race)
{
    assert_size(race->fixture.dict, 0);
    assert_int_equal(race->sum, 0);
}

static void each_value_is_taken_once(void **state)
{
    run_race(state, NULL, insert_and_take, check_all_was_taken);
}

enum { LASTING_KEYS = 500, WRITERS = THREADS - 3, OWN_KEYS = 600 * SCALE };

/* Lasting keys and passing ones alternate, so with the poor hash they share groups. */
static void put_lasting_keys(struct race *race)
{
    for (uint64_t i = 0; i < LASTING_KEYS; i++)
        put_range(race->fixture.dict, 2 * i, 2 * i + 1);
    race->stored = LASTING_KEYS + WRITERS * OWN_KEYS * 2;
}

static void grow_and_empty(rook_dict *dict, size_t writer)
{
    for (size_t pass = 0; pass < 3; pass++) {
        for (uint64_t i = 0; i < OWN_KEYS; i++) {
            uint64_t key = 2 * (i * WRITERS + writer) + 1;
            require(number_under(dict, key) == (pass ? key : ABSENT));
            if (pass < 2)
                put_range(dict, key, key + 1);
            else
                require(rook_dict_remove(dict, NUMBER(key)) == ROOK_OK);
        }
    }
}

static void tally_lasting(rook_bytes key, rook_bytes value, void *visits)
{
    require(number_in(key) == number_in(value));
    if (number_in(key) % 2 == 0)
        ((unsigned *)visits)[number_in(key) / 2]++;
}

static void read_lasting_keys(const rook_dict *dict)
{
    unsigned visits[LASTING_KEYS] = {0};
    scan_all(dict, tally_lasting, visits);
    for (uint64_t i = 0; i < LASTING_KEYS; i++)
        require(visits[i] == 1 && number_under(dict, 2 * i) == 2 * i);

    rook_bytes keys[8];
    rook_bytes values[8];
    rook_read_begin();
    for (size_t i = rook_dict_sample(dict, 8, keys, values); i-- > 0;)
        require(number_in(keys[i]) == number_in(values[i]));
    rook_read_end();
}

static void write_or_read(size_t index, void *context)
{
    struct race *race = context;
    if (index < WRITERS) {
        grow_and_empty(race->fixture.dict, index);
        race->finished++;
    }
    while (index >= WRITERS && race->finished < WRITERS) {
        read_lasting_keys(race->fixture.dict);
        require(rook_barrier() == ROOK_OK);
    }
}

static void check_only_lasting_keys_remain(struct race *race)
{
    assert_size(race->fixture.dict, LASTING_KEYS);
}

static void no_key_is_missed_or_lost_while_the_dict_grows_and_shrinks(void **state)
{
    run_race(state, put_lasting_keys, write_or_read, check_only_lasting_keys_remain);
}

static void put_or_clear(size_t index, void *context)
{
    struct race *race = context;
    for (size_t round = 0; round < 10 * SCALE; round++) {
        put_range(race->fixture.dict, 0, 100);
        race->stored += 100;
        if (index % 2)
            require(rook_dict_clear(race->fixture.dict) == ROOK_OK);
    }
}

static void check_size_and_scan_agree(struct race *race)
{
    assert_size(race->fixture.dict, rook_dict_size(race->fixture.dict));
}

static void clear_beside_writers_releases_each_value_once(void **state)
{
    run_race(state, NULL, put_or_clear, check_size_and_scan_agree);
}

static void overwrite_and_overfill(size_t index, void *context)
{
    rook_dict *dict = context;
    for (uint64_t i = 0; i < INCREMENTS; i++) {
        rook_status status = rook_dict_put(dict, NUMBER((i + 1) * THREADS + index), NUMBER(i));
        require(status == ROOK_OK || status == ROOK_FULL);
        require(rook_dict_put(dict, NUMBER(0), NUMBER(i)) == ROOK_OK);
    }
}

static void max_bytes_holds_under_racing_writers(void **state)
{
    rook_options options = options_of(state);
    options.max_bytes = 100000;
    struct fixture fixture;
    fixture_open(&fixture, options, NULL);
    put_range(fixture.dict, 0, 1);
    run_threads(THREADS, overwrite_and_overfill, fixture.dict);
    assert_in_range(published_bytes(fixture.dict), options.max_bytes / 2, options.max_bytes);
    fixture_close(&fixture);
}

static void put_key_zero(size_t index, void *dict)
{
    put_range(dict, index, index + 1);
}

static rook_dict_action add_one_after_a_rival(const rook_bytes *current, rook_dict_draft *draft,
                                              void *dict)
{
    if (!current)
        run_threads(1, put_key_zero, dict);
    return add_one(current, draft, NULL);
}

static void a_write_is_not_refused_when_a_rival_fills_the_dict_with_its_key(void **state)
{
    rook_options options = options_of(state);
    struct fixture fixture;
    fixture_open(&fixture, options, NULL);
    put_range(fixture.dict, 0, 1);
    options.max_bytes = published_bytes(fixture.dict);
    fixture_close(&fixture);

    fixture_open(&fixture, options, NULL);
    rook_dict *dict = fixture.dict;
    assert_int_equal(rook_dict_update(dict, NUMBER(0), add_one_after_a_rival, dict), ROOK_OK);
    assert_int_equal(number_under(dict, 0), 1);
    fixture_close(&fixture);
}

static void remove_one_and_exit(size_t index, void *dict)
{
    require(rook_dict_remove(dict, NUMBER(index)) == ROOK_OK);
}

static void what_a_finished_thread_removed_is_released_unasked(void **state)
{
    struct fixture fixture;
    fixture_open(&fixture, options_of(state), NULL);
    put_range(fixture.dict, 0, 2);
    run_threads(1, remove_one_and_exit, fixture.dict);
    eventually(fixture.released);
    assert_int_equal(fixture.released, 1);
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_ENGINE(racing_inserts_have_one_winner),
        ON_EACH_ENGINE(find_or_insert_lends_every_racer_the_winners_bytes),
        ON_EACH_ENGINE(the_empty_key_has_one_winner),
        ON_EACH_ENGINE(no_increment_is_lost),
        ON_EACH_ENGINE(each_value_is_taken_once),
        ON_EACH_ENGINE(no_key_is_missed_or_lost_while_the_dict_grows_and_shrinks),
        ON_EACH_ENGINE(clear_beside_writers_releases_each_value_once),
        ON_EACH_ENGINE(max_bytes_holds_under_racing_writers),
        ON_EACH_ENGINE(a_write_is_not_refused_when_a_rival_fills_the_dict_with_its_key),
        ON_EACH_ENGINE(what_a_finished_thread_removed_is_released_unasked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
