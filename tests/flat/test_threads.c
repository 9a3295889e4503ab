/* Faults that other concurrent tables have had, each as a small race. */
#include "engine/flat/draft.h"
#include "fixture.h"

enum { THREADS = 8, SHARED_KEYS = 1000 };

struct race {
    struct fixture fixture;
    atomic_size_t count;
    atomic_size_t finished;
    uint64_t *befores;
};

static struct race *race_open(void **state)
{
    struct race *race = calloc(1, sizeof *race);
    fixture_open(&race->fixture, shape_in(state), DEFAULTS);
    return race;
}

static void race_close(struct race *race)
{
    fixture_close(&race->fixture);
    free(race->befores);
    free(race);
}

static void count_lasting_key(rook_bytes key, const void *value, void *visits)
{
    (void)value;
    if (number_in(key) < SHARED_KEYS)
        require(((unsigned char *)visits)[number_in(key)]++ == 0);
}

static void resize_look_up_or_scan(size_t thread, void *context)
{
    struct race *race = context;
    const struct fixture *f = &race->fixture;
    if (thread < 2) {
        uint64_t first = (thread + 1) * MANY;
        insert_range(f, first, first + MANY / 4);
        for (race->count++; race->count < 2;)
            require_range(f, first, first + 1);
        remove_range(f, first, first + MANY / 4);
        race->finished++;
    }
    while (thread == 2 && race->finished < 2)
        require_range(f, 0, SHARED_KEYS);
    while (thread == 3 && race->finished < 2) {
        unsigned char visits[SHARED_KEYS] = {0};
        scan_all(f, count_lasting_key, visits);
        require(!memchr(visits, 0, SHARED_KEYS));
    }
}

static void lookups_and_scans_miss_no_lasting_key_in_a_resize(void **state)
{
    struct race *race = race_open(state);
    insert_range(&race->fixture, 0, SHARED_KEYS);
    run_threads(4, resize_look_up_or_scan, race);
    assert_true(statistics_of(&race->fixture).splits > 0);
    race_close(race);
}

enum { OWN_KEYS = MANY / THREADS / 4 };

static void put_remove_put(size_t thread, void *context)
{
    const struct fixture *f = &((struct race *)context)->fixture;
    for (uint64_t key = thread * OWN_KEYS; key < (thread + 1) * OWN_KEYS; key++) {
        struct value before;
        bool existed = true;
        require(rook_flat_put(f->flat, KEY(f, key), VALUE(1), NULL, &existed) == ROOK_OK);
        require(!existed && rook_flat_remove(f->flat, KEY(f, key), &before) == ROOK_OK);
        require(is_value(f, &before, 1));
        require(rook_flat_put(f->flat, KEY(f, key), VALUE(key), NULL, &existed) == ROOK_OK);
        require(!existed);
    }
}

static void no_write_is_lost_in_a_resize(void **state)
{
    struct race *race = race_open(state);
    run_threads(THREADS, put_remove_put, race);
    require_range(&race->fixture, 0, THREADS * OWN_KEYS);
    race_close(race);
}

enum { PUTS = 20000 };

/* number_of() fails on a torn value. */
static void put_or_read(size_t thread, void *context)
{
    struct race *race = context;
    const struct fixture *f = &race->fixture;
    struct value seen;
    for (uint64_t value = 1 + thread * PUTS; thread < 2 && value <= (thread + 1) * PUTS; value++) {
        require(rook_flat_put(f->flat, KEY(f, 0), VALUE(value), &seen, NULL) == ROOK_OK);
        race->befores[value] = number_of(f, &seen);
    }
    race->finished += thread < 2;
    while (thread == 2 && race->finished < 2)
        require(rook_flat_get(f->flat, KEY(f, 0), &seen) && number_of(f, &seen) <= 2 * PUTS);
}

static void old_values_form_one_chain_and_none_is_torn(void **state)
{
    struct race *race = race_open(state);
    race->befores = calloc(2 * PUTS + 1, sizeof *race->befores);
    insert_range(&race->fixture, 0, 1);
    run_threads(3, put_or_read, race);

    struct value last;
    assert_true(rook_flat_get(race->fixture.flat, KEY(&race->fixture, 0), &last));
    size_t length = 0;
    for (uint64_t value = number_of(&race->fixture, &last); value && length <= 2 * PUTS; length++)
        value = race->befores[value];
    assert_int_equal(length, 2 * PUTS);
    race_close(race);
}

static void insert_one(struct race *race, rook_bytes key, size_t thread)
{
    const struct fixture *f = &race->fixture;
    struct value winners;
    struct value found;
    rook_status status = rook_flat_insert(f->flat, key, value_for(thread, &winners), &winners);
    require(status == ROOK_OK || status == ROOK_EXISTS);
    require(rook_flat_get(f->flat, key, &found) && !memcmp(&found, &winners, f->shape.value_size));
    race->count += status == ROOK_OK;
}

/* First all zeros, or the empty string, and all ones. */
static void insert_the_same_keys(size_t thread, void *context)
{
    struct race *race = context;
    struct test_shape shape = race->fixture.shape;
    struct key_room room = {{0}};
    insert_one(race, (rook_bytes){room.bytes, shape.strings ? 0 : shape.key_size}, thread);
    insert_one(race, (rook_bytes){memset(room.bytes, 0xff, shape.key_size), shape.key_size},
               thread);
    for (uint64_t key = 2; key < SHARED_KEYS; key++)
        insert_one(race, KEY(&race->fixture, key), thread);
}

static void racing_inserts_have_one_winner_and_count_once(void **state)
{
    for (int round = 0; round < (UNDER_TSAN ? 2 : 5); round++) {
        struct race *race = race_open(state);
        run_threads(THREADS, insert_the_same_keys, race);
        assert_int_equal(race->count, SHARED_KEYS);
        assert_int_equal(rook_flat_size(race->fixture.flat), SHARED_KEYS);
        assert_int_equal(scanned_size(&race->fixture), SHARED_KEYS);
        race_close(race);
    }
}

/* Keys die and come back, while purges release the dead ones' copies. */
static void insert_and_remove_the_same_keys(size_t thread, void *context)
{
    struct race *race = context;
    const struct fixture *f = &race->fixture;
    size_t gained = 0;
    for (uint64_t i = 0; i < 4 * SHARED_KEYS; i++) {
        uint64_t key = i * (2 * thread + 1) % 64;
        gained += rook_flat_insert(f->flat, KEY(f, key), VALUE(key), NULL) == ROOK_OK;
        gained -= rook_flat_remove(f->flat, KEY(f, (key + thread) % 64), NULL) == ROOK_OK;
    }
    race->count += gained;
}

static void racing_removals_and_revivals_keep_the_accounts(void **state)
{
    struct race race = {0};
    fixture_open_counted(&race.fixture, shape_in(state),
                         (rook_options){.size = sizeof(rook_options), .max_bytes = 20000});
    run_threads(THREADS, insert_and_remove_the_same_keys, &race);
    assert_int_equal(rook_flat_size(race.fixture.flat), race.count);
    assert_int_equal(rook_flat_shrink(race.fixture.flat), ROOK_OK);
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(statistics_of(&race.fixture).bytes, race.fixture.counting.bytes);
    fixture_close(&race.fixture);
}

static void write_in_section_or_wait(size_t thread, void *context)
{
    struct race *race = context;
    while (thread == 0 && !race->finished)
        require(rook_barrier() == ROOK_OK);
    for (int round = 0; thread == 1 && round < 3; round++) {
        rook_read_begin();
        insert_range(&race->fixture, 0, 2000);
        race->count += rook_flat_clear(race->fixture.flat) == ROOK_OK;
        rook_read_end();
    }
    race->finished++;
}

static void a_resize_in_a_read_section_finishes_beside_a_barrier(void **state)
{
    struct race *race = race_open(state);
    run_threads(2, write_in_section_or_wait, race);
    assert_int_equal(race->count, 3);
    race_close(race);
}

static rook_flat_action add_one(void *value, bool present, void *fixture)
{
    (void)present;
    const struct fixture *f = fixture;
    memcpy(value, VALUE(number_of(f, value) + 1), f->shape.value_size);
    return ROOK_FLAT_STORE;
}

/* Makes `count` additions, by both calls. */
static void add_to_one_key(size_t thread, void *context)
{
    struct race *race = context;
    struct fixture *f = &race->fixture;
    for (size_t i = thread, end = thread + race->count; i < end; i++)
        require((i % 2 ? rook_flat_add(f->flat, KEY(f, 0), VALUE(1), NULL)
                       : rook_flat_update(f->flat, KEY(f, 0), add_one, f)) == ROOK_OK);
}

static void crowd_on_one_key(void **state, size_t threads, size_t additions)
{
    struct race *race = race_open(state);
    race->count = additions;
    run_threads(threads, add_to_one_key, race);
    assert_true(holds(&race->fixture, 0, threads * additions));
    race_close(race);
}

static void a_crowd_on_one_key_loses_no_addition(void **state)
{
    crowd_on_one_key(state, 32, 1000);
}

static void there_may_be_more_writers_than_drafts_to_keep(void **state)
{
    crowd_on_one_key(state, DRAFTS - FIRST_KEPT_DRAFT + 50, 20);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_PROTOCOL(lookups_and_scans_miss_no_lasting_key_in_a_resize),
        ON_EACH_SHAPE(no_write_is_lost_in_a_resize),
        ON_EACH_PROTOCOL(old_values_form_one_chain_and_none_is_torn),
        SHAPE_TEST(old_values_form_one_chain_and_none_is_torn, "largest", 64, 128, false),
        ON_EACH_SHAPE(racing_inserts_have_one_winner_and_count_once),
        ON_EACH_PROTOCOL(racing_removals_and_revivals_keep_the_accounts),
        ON_EACH_PROTOCOL(a_resize_in_a_read_section_finishes_beside_a_barrier),
        ON_EACH_PROTOCOL(a_crowd_on_one_key_loses_no_addition),
        SHAPE_TEST(there_may_be_more_writers_than_drafts_to_keep, "wide", 16, 32, false),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
