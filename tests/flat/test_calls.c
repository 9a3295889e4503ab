/* The contract of each call on keys, on one thread. */
#include "fixture.h"

/* What an output holds until a call writes it. */
enum { UNTOUCHED = 999 };

static struct value untouched(void)
{
    struct value value;
    value_for(UNTOUCHED, &value);
    return value;
}

static rook_status create_status(rook_options options, size_t key_size, size_t value_size)
{
    rook_flat *flat = (rook_flat *)&options;
    rook_status status = rook_flat_create(&options, key_size, value_size, &flat);
    assert_true((status == ROOK_OK) == (flat != NULL));
    rook_flat_destroy(flat);
    return status;
}

#define OPTIONS(...) ((rook_options){.size = sizeof(rook_options), __VA_ARGS__})

static void create_refuses_what_it_cannot_give(void **state)
{
    (void)state;
    assert_int_equal(create_status(DEFAULTS, ROOK_FLAT_MAX_KEY, ROOK_FLAT_MAX_VALUE), ROOK_OK);
    assert_int_equal(create_status(DEFAULTS, ROOK_FLAT_MAX_KEY + 1, 8), ROOK_TOO_LARGE);
    assert_int_equal(create_status(DEFAULTS, 8, ROOK_FLAT_MAX_VALUE + 1), ROOK_TOO_LARGE);
    assert_int_equal(create_status(DEFAULTS, ((size_t)1 << 32) + 8, 8), ROOK_TOO_LARGE);
    assert_int_equal(create_status(DEFAULTS, 8, SIZE_MAX), ROOK_TOO_LARGE);
    assert_int_equal(create_status(OPTIONS(.capacity = SIZE_MAX), 8, 8), ROOK_TOO_LARGE);

    assert_int_equal(create_status(OPTIONS(.engine = ROOK_ENGINE_CHAINED), 8, 8), ROOK_INVALID);
    assert_int_equal(create_status(OPTIONS(.engine = ROOK_ENGINE_CUCKOO), 8, 8), ROOK_INVALID);
    assert_int_equal(create_status(OPTIONS(.probing = ROOK_PROBING_DOUBLE), 8, 8), ROOK_INVALID);
    assert_int_equal(create_status((rook_options){.size = 0}, 8, 8), ROOK_INVALID);
    assert_int_equal(rook_flat_create(NULL, 8, 8, NULL), ROOK_INVALID);

    assert_int_equal(create_status(OPTIONS(.max_bytes = 1), ROOK_FLAT_STRING, 8), ROOK_FULL);
    assert_int_equal(create_status(OPTIONS(.max_bytes = 1 << 20, .capacity = 1 << 20), 8, 8),
                     ROOK_FULL);

    rook_flat *flat = NULL;
    assert_int_equal(rook_flat_create(NULL, 8, 8, &flat), ROOK_OK);
    rook_flat_destroy(flat);
}

static void insert_keeps_the_first_value_and_tells_it(void **state)
{
    struct fixture f;
    fixture_open(&f, shape_in(state), DEFAULTS);
    struct value existing = untouched();
    assert_false(rook_flat_get(f.flat, KEY(&f, 1), &existing));
    assert_int_equal(rook_flat_insert(f.flat, KEY(&f, 1), VALUE(10), &existing), ROOK_OK);
    assert_true(is_value(&f, &existing, UNTOUCHED));

    assert_int_equal(rook_flat_insert(f.flat, KEY(&f, 1), VALUE(11), &existing), ROOK_EXISTS);
    assert_true(is_value(&f, &existing, 10));
    assert_int_equal(rook_flat_insert(f.flat, KEY(&f, 1), VALUE(12), NULL), ROOK_EXISTS);
    assert_true(holds(&f, 1, 10));
    assert_int_equal(rook_flat_size(f.flat), 1);
    fixture_close(&f);
}

/* The second time round, the key has a tombstone that still holds its old value. */
static void put_and_remove_tell_only_a_value_that_was_there(void **state)
{
    struct fixture f;
    fixture_open(&f, shape_in(state), DEFAULTS);
    for (int round = 0; round < 2; round++) {
        struct value before = untouched();
        bool existed = true;
        assert_false(rook_flat_get(f.flat, KEY(&f, 1), &before));
        assert_int_equal(rook_flat_remove(f.flat, KEY(&f, 1), &before), ROOK_NOT_FOUND);
        assert_int_equal(rook_flat_put(f.flat, KEY(&f, 1), VALUE(10), &before, &existed), ROOK_OK);
        assert_true(!existed && is_value(&f, &before, UNTOUCHED));

        assert_int_equal(rook_flat_put(f.flat, KEY(&f, 1), VALUE(11), &before, &existed), ROOK_OK);
        assert_true(existed && is_value(&f, &before, 10));
        assert_int_equal(rook_flat_put(f.flat, KEY(&f, 1), VALUE(12), NULL, NULL), ROOK_OK);
        assert_int_equal(rook_flat_size(f.flat), 1);

        assert_int_equal(rook_flat_remove(f.flat, KEY(&f, 1), &before), ROOK_OK);
        assert_true(is_value(&f, &before, 12));
        assert_int_equal(rook_flat_size(f.flat), 0);
    }
    fixture_close(&f);
}

static void one_buffer_may_give_the_value_and_take_the_old_one(void **state)
{
    struct fixture f;
    fixture_open(&f, shape_in(state), DEFAULTS);
    insert_range(&f, 1, 2);
    struct value buffer;
    assert_int_equal(rook_flat_put(f.flat, KEY(&f, 1), value_for(2, &buffer), &buffer, NULL),
                     ROOK_OK);
    assert_true(is_value(&f, &buffer, 1) && holds(&f, 1, 2));
    fixture_close(&f);
}

static void only_a_set_does_without_a_value(void **state)
{
    struct fixture f;
    fixture_open(&f, shape_in(state), DEFAULTS);
    bool is_set = f.shape.value_size == 0;
    rook_status expected = is_set ? ROOK_OK : ROOK_INVALID;
    assert_int_equal(rook_flat_insert(f.flat, KEY(&f, 1), NULL, NULL), expected);
    assert_int_equal(rook_flat_put(f.flat, KEY(&f, 2), NULL, NULL, NULL), expected);
    assert_int_equal(rook_flat_size(f.flat), is_set ? 2 : 0);
    fixture_close(&f);
}

static void add_sums_each_word_from_zeros(void **state)
{
    struct fixture f;
    fixture_open(&f, shape_in(state), DEFAULTS);
    assert_int_equal(rook_flat_add(f.flat, KEY(&f, 1), NULL, NULL), ROOK_INVALID);
    for (int round = 0; round < 2; round++) {
        struct value before = untouched();
        assert_int_equal(rook_flat_add(f.flat, KEY(&f, 1), VALUE(5), before.words), ROOK_OK);
        assert_true(is_value(&f, &before, 0) && holds(&f, 1, 5));

        /* Each word wraps round on its own, and a sum of zero is still present. */
        assert_int_equal(rook_flat_add(f.flat, KEY(&f, 1), VALUE(-5ULL), before.words), ROOK_OK);
        assert_true(is_value(&f, &before, 5) && holds(&f, 1, 0));
        assert_int_equal(rook_flat_add(f.flat, KEY(&f, 1), VALUE(7), NULL), ROOK_OK);
        assert_true(holds(&f, 1, 7));
        remove_range(&f, 1, 2);
    }
    fixture_close(&f);
}

static void refuse_bad_key(const struct fixture *f, rook_bytes key, rook_status refusal)
{
    struct value output = untouched();
    bool found = true;
    assert_false(rook_flat_get(f->flat, key, &output));
    assert_int_equal(rook_flat_get_many(f->flat, &key, 1, &output, &found), 0);
    assert_false(found);
    assert_int_equal(rook_flat_insert(f->flat, key, VALUE(1), &output), refusal);
    assert_int_equal(rook_flat_put(f->flat, key, VALUE(1), &output, NULL), refusal);
    assert_int_equal(rook_flat_remove(f->flat, key, &output), refusal);
    assert_int_equal(update_to(f, key, ROOK_FLAT_KEEP, 1), refusal);
    if (f->shape.value_size > 0 && f->shape.value_size % 8 == 0)
        assert_int_equal(rook_flat_add(f->flat, key, VALUE(1), output.words), refusal);
    assert_true(is_value(f, &output, UNTOUCHED));
}

/* A bad key's size is never trusted: these have far fewer bytes than they claim. */
static void a_bad_key_is_absent_to_lookups_and_refused_by_writes(void **state)
{
    struct fixture f;
    fixture_open(&f, shape_in(state), DEFAULTS);
    insert_range(&f, 0, 1);
    struct key_room room;
    rook_bytes good = key_for(f.shape.key_size, 0, &room);

    refuse_bad_key(&f, (rook_bytes){NULL, good.size}, ROOK_INVALID);
    rook_status oversized = f.shape.strings ? ROOK_TOO_LARGE : ROOK_INVALID;
    refuse_bad_key(&f, (rook_bytes){good.data, ROOK_DICT_MAX_KEY + 1}, oversized);
    refuse_bad_key(&f, (rook_bytes){good.data, good.size + ((size_t)1 << 32)}, oversized);
    refuse_bad_key(&f, (rook_bytes){good.data, SIZE_MAX}, oversized);
    if (!f.shape.strings) {
        refuse_bad_key(&f, (rook_bytes){good.data, good.size - 1}, ROOK_INVALID);
        refuse_bad_key(&f, (rook_bytes){good.data, good.size + 1}, ROOK_INVALID);
        refuse_bad_key(&f, (rook_bytes){NULL, 0}, ROOK_INVALID);
    }
    assert_true(holds(&f, 0, 0) && rook_flat_size(f.flat) == 1);
    fixture_close(&f);
}

static void get_many_answers_each_key_and_leaves_the_absent_alone(void **state)
{
    enum { MOST = 200 };
    struct fixture f;
    fixture_open(&f, shape_in(state), DEFAULTS);
    static struct key_room rooms[MOST];
    static unsigned char values[(MOST + 1) * ROOK_FLAT_MAX_VALUE];
    rook_bytes keys[MOST];
    for (size_t i = 0; i < MOST; i++) {
        keys[i] = key_for(f.shape.key_size, i, &rooms[i]);
        if (i % 3 != 1)
            insert_range(&f, i, i + 1);
        if (i % 3 == 2)
            remove_range(&f, i, i + 1);
    }

    assert_int_equal(rook_flat_get_many(f.flat, NULL, 0, NULL, NULL), 0);
    for (size_t count = 0; count <= MOST; count++) {
        size_t size = f.shape.value_size;
        bool found[MOST + 1];
        for (size_t i = 0; i <= count; i++) {
            memcpy(values + i * size, VALUE(UNTOUCHED), size);
            found[i] = true;
        }
        assert_int_equal(rook_flat_get_many(f.flat, keys, count, values, found), (count + 2) / 3);
        assert_int_equal(rook_flat_get_many(f.flat, keys, count, NULL, NULL), (count + 2) / 3);
        for (size_t i = 0; i < count; i++)
            require(found[i] == (i % 3 == 0) &&
                    is_value(&f, values + i * size, found[i] ? i : UNTOUCHED));
        assert_true(found[count] && is_value(&f, values + count * size, UNTOUCHED));
    }
    fixture_close(&f);
}

/* An update that expects a value, or 0 for an absent key, and leaves 1 more. */
struct step {
    const struct fixture *fixture;
    uint64_t expected;
    rook_flat_action action;
    void (*meanwhile)(struct step *step); /* in the first run, if not NULL */
    size_t runs;
};

static rook_flat_action take_step(void *value, bool present, void *context)
{
    struct step *step = context;
    require((uintptr_t)value % 16 == 0);
    require(present == (step->expected != 0) && is_value(step->fixture, value, step->expected));
    memcpy(value, VALUE(step->expected + 1), step->fixture->shape.value_size);
    if (step->runs++ == 0 && step->meanwhile)
        step->meanwhile(step);
    return step->action;
}

/* Updates key 1, and returns how often the callback ran. */
static size_t update(const struct fixture *f, uint64_t expected, rook_flat_action action,
                     void (*meanwhile)(struct step *))
{
    struct step step = {f, expected, action, meanwhile, 0};
    assert_int_equal(rook_flat_update(f->flat, KEY(f, 1), take_step, &step), ROOK_OK);
    return step.runs;
}

static void update_takes_each_action_on_a_private_copy(void **state)
{
    struct fixture f;
    fixture_open(&f, shape_in(state), DEFAULTS);
    for (int round = 0; round < 2; round++) {
        assert_true(update(&f, 0, ROOK_FLAT_KEEP, NULL) == 1 && is_absent(&f, 1));
        assert_true(update(&f, 0, ROOK_FLAT_REMOVE, NULL) == 1 && is_absent(&f, 1));
        assert_true(update(&f, 0, ROOK_FLAT_STORE, NULL) == 1 && holds(&f, 1, 1));
        assert_true(update(&f, 1, ROOK_FLAT_STORE, NULL) == 1 && holds(&f, 1, 2));
        assert_true(update(&f, 2, ROOK_FLAT_KEEP, NULL) == 1 && holds(&f, 1, 2));
        assert_int_equal(update_to(&f, KEY(&f, 1), ROOK_FLAT_REMOVE + 1, 9), ROOK_INVALID);
        assert_int_equal(rook_flat_update(f.flat, KEY(&f, 1), NULL, NULL), ROOK_INVALID);
        assert_true(update(&f, 2, ROOK_FLAT_REMOVE, NULL) == 1 && is_absent(&f, 1));
    }
    fixture_close(&f);
}

/* Leaves in key 1 what the step expects. */
static void interfere(size_t thread, void *context)
{
    (void)thread;
    const struct step *step = context;
    require(update_to(step->fixture, KEY(step->fixture, 1),
                      step->expected ? ROOK_FLAT_STORE : ROOK_FLAT_REMOVE,
                      step->expected) == ROOK_OK);
}

static void another_thread_puts(struct step *step)
{
    step->expected += 10;
    run_threads(1, interfere, step);
}

static void another_thread_removes(struct step *step)
{
    step->expected = 0;
    run_threads(1, interfere, step);
}

static void update_runs_again_on_what_another_thread_left(void **state)
{
    struct fixture f;
    fixture_open(&f, shape_in(state), DEFAULTS);
    assert_true(update(&f, 0, ROOK_FLAT_STORE, another_thread_puts) == 2 && holds(&f, 1, 11));
    assert_true(update(&f, 11, ROOK_FLAT_STORE, another_thread_puts) == 2 && holds(&f, 1, 22));
    assert_true(update(&f, 22, ROOK_FLAT_STORE, another_thread_removes) == 2 && holds(&f, 1, 1));
    assert_true(update(&f, 1, ROOK_FLAT_REMOVE, another_thread_puts) == 2 && is_absent(&f, 1));
    insert_range(&f, 1, 2);
    assert_true(update(&f, 1, ROOK_FLAT_REMOVE, another_thread_removes) == 2 && is_absent(&f, 1));
    fixture_close(&f);
}

static rook_flat_action store_after_a_removal(void *value, bool present, void *context)
{
    (void)value;
    if (present)
        another_thread_removes(context);
    return ROOK_FLAT_STORE;
}

static void update_of_a_set_runs_again_if_its_key_has_gone(void **state)
{
    struct fixture f;
    fixture_open(&f, shape_in(state), DEFAULTS);
    insert_range(&f, 1, 2);
    struct step step = {.fixture = &f};
    assert_int_equal(rook_flat_update(f.flat, KEY(&f, 1), store_after_a_removal, &step), ROOK_OK);
    assert_false(is_absent(&f, 1));
    fixture_close(&f);
}

/* The barrier shows that no read section is open, and releases the segment where the key was. */
static void use_the_table(struct step *step)
{
    const struct fixture *f = step->fixture;
    insert_range(f, 2, 2000);
    require(update_to(f, KEY(f, 2), ROOK_FLAT_STORE, 7) == ROOK_OK && holds(f, 2, 7));
    require(scanned_size(f) == rook_flat_size(f->flat));
    remove_range(f, 2, 2000);
    require(rook_flat_shrink(f->flat) == ROOK_OK && rook_barrier() == ROOK_OK);
}

static void an_updates_callback_may_use_and_resize_the_table(void **state)
{
    struct fixture f;
    fixture_open_counted(&f, shape_in(state), DEFAULTS);
    assert_true(update(&f, 0, ROOK_FLAT_STORE, use_the_table) == 1 && holds(&f, 1, 1));
    assert_true(update(&f, 1, ROOK_FLAT_STORE, use_the_table) == 1 && holds(&f, 1, 2));
    assert_true(update(&f, 2, ROOK_FLAT_REMOVE, use_the_table) == 1 && is_absent(&f, 1));
    fixture_close(&f);
}

enum call { BY_INSERT, BY_PUT, BY_ADD, BY_UPDATE, CALLS };

static void add_key_by(enum call call, const struct fixture *f, uint64_t key)
{
    struct value before = untouched();
    bool existed = false;
    rook_status status = ROOK_OK;
    if (call == BY_INSERT)
        status = rook_flat_insert(f->flat, KEY(f, key), VALUE(key), &before);
    else if (call == BY_PUT)
        status = rook_flat_put(f->flat, KEY(f, key), VALUE(key), &before, &existed);
    else if (call == BY_ADD)
        status = rook_flat_add(f->flat, KEY(f, key), VALUE(key), before.words);
    else
        status = update_to(f, KEY(f, key), ROOK_FLAT_STORE, key);
    require(status == ROOK_OK && !existed && is_value(f, &before, call == BY_ADD ? 0 : UNTOUCHED));
}

static void remove_key_by(enum call call, const struct fixture *f, uint64_t key)
{
    struct value before;
    if (call == BY_UPDATE)
        require(update_to(f, KEY(f, key), ROOK_FLAT_REMOVE, 0) == ROOK_OK);
    else
        require(rook_flat_remove(f->flat, KEY(f, key), &before) == ROOK_OK &&
                is_value(f, &before, key));
}

static void each_kind_of_write_survives_the_resize_that_it_causes(void **state)
{
    enum { KEYS = 3000 };
    for (enum call call = 0; call < CALLS; call++) {
        struct fixture f;
        fixture_open(&f, shape_in(state), DEFAULTS);
        for (uint64_t key = 0; key < KEYS; key++) {
            add_key_by(call, &f, key);
            require(holds(&f, key, key) && rook_flat_size(f.flat) == key + 1);
        }
        uint64_t growths = statistics_of(&f).resizes;
        for (uint64_t key = 0; key < KEYS; key++) {
            remove_key_by(call, &f, key);
            require(is_absent(&f, key) && rook_flat_size(f.flat) == KEYS - key - 1);
        }
        assert_true(growths > 5 && statistics_of(&f).resizes > growths);
        fixture_close(&f);
    }
}

static void compare_exchange_inserts_replaces_and_removes(void **state)
{
    struct fixture f;
    fixture_open(&f, shape_in(state), DEFAULTS);
    rook_bytes key = KEY(&f, 1);
    assert_int_equal(rook_flat_compare_exchange(f.flat, key, NULL, NULL), ROOK_OK);
    assert_int_equal(rook_flat_compare_exchange(f.flat, key, VALUE(0), VALUE(1)), ROOK_MISMATCH);
    assert_true(is_absent(&f, 1));

    assert_int_equal(rook_flat_compare_exchange(f.flat, key, NULL, VALUE(10)), ROOK_OK);
    assert_int_equal(rook_flat_compare_exchange(f.flat, key, NULL, VALUE(11)), ROOK_MISMATCH);
    assert_int_equal(rook_flat_compare_exchange(f.flat, key, VALUE(9), VALUE(11)),
                     f.shape.value_size ? ROOK_MISMATCH : ROOK_OK);
    assert_true(holds(&f, 1, 10));
    assert_int_equal(rook_flat_compare_exchange(f.flat, key, VALUE(10), VALUE(12)), ROOK_OK);
    assert_true(holds(&f, 1, 12));
    assert_int_equal(rook_flat_compare_exchange(f.flat, key, VALUE(12), NULL), ROOK_OK);
    assert_true(is_absent(&f, 1));
    assert_int_equal(rook_flat_compare_exchange(f.flat, (rook_bytes){NULL, 1}, NULL, NULL),
                     ROOK_INVALID);
    fixture_close(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(create_refuses_what_it_cannot_give),
        ON_EACH_SHAPE(insert_keeps_the_first_value_and_tells_it),
        ON_EACH_SHAPE(put_and_remove_tell_only_a_value_that_was_there),
        ON_EACH_SHAPE(one_buffer_may_give_the_value_and_take_the_old_one),
        ON_EACH_SHAPE(only_a_set_does_without_a_value),
        ON_EACH_PROTOCOL(add_sums_each_word_from_zeros),
        SHAPE_TEST(add_sums_each_word_from_zeros, "largest", 64, 128, false),
        ON_EACH_SHAPE(a_bad_key_is_absent_to_lookups_and_refused_by_writes),
        ON_EACH_SHAPE(get_many_answers_each_key_and_leaves_the_absent_alone),
        ON_EACH_SHAPE(compare_exchange_inserts_replaces_and_removes),
        ON_EACH_SHAPE(update_takes_each_action_on_a_private_copy),
        ON_EACH_PROTOCOL(update_runs_again_on_what_another_thread_left),
        SHAPE_TEST(update_of_a_set_runs_again_if_its_key_has_gone, "set", 8, 0, false),
        ON_EACH_SHAPE(an_updates_callback_may_use_and_resize_the_table),
        ON_EACH_PROTOCOL(each_kind_of_write_survives_the_resize_that_it_causes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
