/* What each call does, on one thread. */
#include "base/random.h"
#include "dict/dict.h"
#include "dict/fixture.h"

static void assert_holds(const rook_dict *dict, rook_bytes key, rook_bytes expected)
{
    rook_bytes value;
    rook_read_begin();
    assert_true(rook_dict_find(dict, key, &value));
    assert_int_equal(value.size, expected.size);
    assert_int_equal((uintptr_t)value.data % 8, 0);
    assert_memory_equal(value.data, expected.data, expected.size);
    rook_read_end();
}

enum { MODEL_KEYS = 48, MODEL_VALUES = 3, MODEL_STEPS = SANITIZED ? 2000 : 8000 };

struct model {
    uint64_t values[MODEL_KEYS];
    size_t stored;
};

/* What a conditional call gives where the key holds `held`. */
static rook_status status_if(uint64_t held, uint64_t expected)
{
    if (held == ABSENT)
        return ROOK_NOT_FOUND;
    return held == expected ? ROOK_OK : ROOK_MISMATCH;
}

static rook_status take_checked(rook_dict *dict, rook_bytes key, uint64_t held)
{
    rook_bytes taken;
    rook_read_begin();
    rook_status status = rook_dict_take(dict, key, &taken);
    if (status == ROOK_OK)
        assert_int_equal(number_in(taken), held);
    rook_read_end();
    return status;
}

static rook_status exchange_checked(rook_dict *dict, rook_bytes key, uint64_t value, uint64_t held)
{
    rook_bytes before = NUMBER(ABSENT);
    bool existed = held == ABSENT;
    rook_read_begin();
    rook_status status = rook_dict_exchange(dict, key, NUMBER(value), &before, &existed);
    assert_int_equal(existed, held != ABSENT);
    assert_int_equal(number_in(before), held);
    rook_read_end();
    return status;
}

static void step_with_model(rook_dict *dict, struct model *model, uint64_t *random)
{
    enum { PUT, EXCHANGE, INSERT, REPLACE, REPLACE_IF, UPDATE, REMOVE, REMOVE_IF, TAKE, CALLS };
    uint64_t index = random_next(random) % MODEL_KEYS;
    uint64_t value = random_next(random) % MODEL_VALUES;
    uint64_t guess = random_next(random) % MODEL_VALUES;
    uint64_t call = random_next(random) % CALLS;
    uint64_t held = model->values[index];
    rook_bytes key = NUMBER(index);

    rook_status status = ROOK_INVALID;
    rook_status expected = status_if(held, call == REPLACE_IF || call == REMOVE_IF ? guess : held);
    switch (call) {
    case PUT:
        status = rook_dict_put(dict, key, NUMBER(value));
        expected = ROOK_OK;
        break;
    case EXCHANGE:
        status = exchange_checked(dict, key, value, held);
        expected = ROOK_OK;
        break;
    case INSERT:
        status = rook_dict_insert(dict, key, NUMBER(value));
        expected = held == ABSENT ? ROOK_OK : ROOK_EXISTS;
        break;
    case REPLACE:
        status = rook_dict_replace(dict, key, NUMBER(value));
        break;
    case REPLACE_IF:
        status = rook_dict_replace_if(dict, key, NUMBER(guess), NUMBER(value));
        break;
    case UPDATE:
        status = rook_dict_update(dict, key, add_one, NULL);
        expected = ROOK_OK;
        value = held == ABSENT ? 1 : held + 1;
        break;
    case REMOVE:
        status = rook_dict_remove(dict, key);
        break;
    case REMOVE_IF:
        status = rook_dict_remove_if(dict, key, NUMBER(guess));
        break;
    default:
        status = take_checked(dict, key, held);
    }
    assert_int_equal(status, expected);
    if (status == ROOK_OK) {
        model->values[index] = call < REMOVE ? value : ABSENT;
        model->stored += call < REMOVE;
    }
}

static void assert_matches_model(const rook_dict *dict, const struct model *model)
{
    size_t present = 0;
    for (uint64_t key = 0; key < MODEL_KEYS; key++) {
        assert_int_equal(number_under(dict, key), model->values[key]);
        present += model->values[key] != ABSENT;
    }
    assert_int_equal(rook_dict_size(dict), present);
}

static hash_function *const hashes[] = {NULL, clumping_hash, constant_hash};
enum { HASHES = sizeof hashes / sizeof *hashes };

static void writes_match_a_model_whatever_the_hash(void **state)
{
    for (size_t i = 0; i < HASHES; i++) {
        struct fixture fixture;
        fixture_open(&fixture, options_of(state), hashes[i]);
        struct model model = {.stored = 0};
        memset(model.values, 0xff, sizeof model.values);

        uint64_t random = i;
        for (size_t step = 0; step < MODEL_STEPS; step++) {
            step_with_model(fixture.dict, &model, &random);
            if (step % 16 == 0)
                assert_matches_model(fixture.dict, &model);
        }
        assert_int_equal(rook_barrier(), ROOK_OK);
        assert_int_equal(fixture.released, model.stored - rook_dict_size(fixture.dict));
        fixture_close(&fixture);
        assert_int_equal(fixture.released, model.stored);
    }
}

static void keys_that_differ_in_any_byte_or_in_length_are_distinct(void **state)
{
    enum { LONGEST = 40 };
    struct fixture fixture;
    fixture_open(&fixture, options_of(state), constant_hash);
    unsigned char bytes[LONGEST + 1] = {0};

    for (size_t size = 0; size <= LONGEST; size++) {
        rook_bytes key = {bytes, size};
        assert_int_equal(rook_dict_insert(fixture.dict, key, key), ROOK_OK);
        for (size_t i = 0; i < size; i++) {
            bytes[i] = 1;
            assert_false(rook_dict_find(fixture.dict, key, NULL));
            bytes[i] = 0;
        }
        bytes[size] = 1;
        assert_true(rook_dict_find(fixture.dict, key, NULL));
        bytes[size] = 0;
    }
    for (size_t size = 0; size <= LONGEST; size++)
        assert_holds(fixture.dict, (rook_bytes){bytes, size}, (rook_bytes){bytes, size});
    fixture_close(&fixture);
}

static void keys_and_values_of_every_size_are_copied_in_and_out(void **state)
{
    enum { LONGEST = 300 };
    struct fixture fixture;
    fixture_open(&fixture, options_of(state), NULL);
    unsigned char bytes[LONGEST];
    unsigned char scratch[LONGEST];
    for (size_t i = 0; i < LONGEST; i++)
        bytes[i] = (unsigned char)(i * 7);

    for (size_t size = 0; size <= LONGEST; size++) {
        memcpy(scratch, bytes, LONGEST);
        rook_bytes value = {scratch, LONGEST - size};
        assert_int_equal(rook_dict_put(fixture.dict, (rook_bytes){scratch, size}, value), ROOK_OK);
        memset(scratch, 0xff, LONGEST);
    }
    for (size_t size = 0; size <= LONGEST; size++)
        assert_holds(fixture.dict, (rook_bytes){bytes, size}, (rook_bytes){bytes, LONGEST - size});

    for (size_t size = 0; size < LONGEST; size++) {
        memset(scratch, 0xff, LONGEST);
        rook_bytes key = {bytes, LONGEST - size};
        assert_int_equal(rook_dict_get(fixture.dict, key, scratch, size, NULL), ROOK_OK);
        assert_memory_equal(scratch, bytes, size);
        assert_int_equal(scratch[size], 0xff);
    }

    rook_bytes none = {NULL, 0};
    assert_int_equal(rook_dict_put(fixture.dict, none, none), ROOK_OK);
    assert_int_equal(rook_dict_get(fixture.dict, text(""), NULL, 0, NULL), ROOK_OK);
    assert_int_equal(rook_dict_remove_if(fixture.dict, none, none), ROOK_OK);
    fixture_close(&fixture);
}

static void get_reports_the_size_whether_or_not_it_fits(void **state)
{
    struct fixture fixture;
    fixture_open(&fixture, options_of(state), NULL);
    assert_int_equal(rook_dict_put(fixture.dict, text("key"), text("value")), ROOK_OK);
    char buffer[] = "......";
    size_t size = 0;

    assert_int_equal(rook_dict_get(fixture.dict, text("key"), buffer, 4, &size), ROOK_TOO_LARGE);
    assert_int_equal(size, 5);
    assert_string_equal(buffer, "......");
    assert_int_equal(rook_dict_get(fixture.dict, text("key"), NULL, 9, &size), ROOK_TOO_LARGE);
    assert_int_equal(rook_dict_get(fixture.dict, text("key"), buffer, 5, &size), ROOK_OK);
    assert_int_equal(size, 5);
    assert_string_equal(buffer, "value.");
    assert_int_equal(rook_dict_get(fixture.dict, text("other"), buffer, 5, &size), ROOK_NOT_FOUND);
    assert_int_equal(size, 0);
    fixture_close(&fixture);
}

static void find_many_agrees_with_find(void **state)
{
    enum { COUNT = 201, UNSTORABLE = 3 };
    for (size_t i = 0; i < HASHES; i++) {
        struct fixture fixture;
        fixture_open(&fixture, options_of(state), hashes[i]);
        put_range(fixture.dict, 0, COUNT / 2);
        uint64_t numbers[COUNT];
        rook_bytes keys[COUNT];
        rook_bytes values[COUNT] = {{NULL, 0}};
        bool found[COUNT];
        for (size_t k = 0; k < COUNT; k++) {
            numbers[k] = k * 5 % COUNT;
            keys[k] = (rook_bytes){&numbers[k], sizeof *numbers};
        }
        keys[UNSTORABLE].size = SIZE_MAX;

        rook_read_begin();
        assert_int_equal(rook_dict_find_many(fixture.dict, keys, 0, values, found), 0);
        assert_int_equal(rook_dict_find_many(fixture.dict, keys, COUNT, values, NULL),
                         COUNT / 2 - 1);
        rook_dict_find_many(fixture.dict, keys, COUNT, values, found);
        for (size_t k = 0; k < COUNT; k++) {
            rook_bytes value = {NULL, 0};
            assert_int_equal(found[k], rook_dict_find(fixture.dict, keys[k], &value));
            assert_ptr_equal(values[k].data, value.data);
            assert_int_equal(values[k].size, value.size);
        }
        rook_read_end();
        fixture_close(&fixture);
    }
}

struct script {
    size_t drafts[2]; /* the sizes to ask for, up to the first 0 */
    rook_dict_action action;
    void *room;
};

static rook_dict_action follow(const rook_bytes *current, rook_dict_draft *draft, void *context)
{
    (void)current;
    struct script *script = context;
    for (size_t i = 0; i < 2 && script->drafts[i]; i++) {
        script->room = rook_dict_draft_value(draft, script->drafts[i]);
        if (script->room)
            memset(script->room, 'x', script->drafts[i]);
    }
    return script->action;
}

static void update_does_what_its_callback_says(void **state)
{
    static const struct {
        struct script script;
        rook_status status;
        const char *value;
    } steps[] = {
        {{.action = ROOK_DICT_KEEP}, ROOK_OK, NULL},
        {{.action = ROOK_DICT_REMOVE}, ROOK_OK, NULL},
        {{.drafts = {5, 2}, .action = ROOK_DICT_STORE}, ROOK_OK, "xx"},
        {{.drafts = {3}, .action = ROOK_DICT_KEEP}, ROOK_OK, "xx"},
        {{.action = ROOK_DICT_STORE}, ROOK_INVALID, "xx"},
        {{.drafts = {3}, .action = (rook_dict_action)3}, ROOK_INVALID, "xx"},
        {{.drafts = {3, SIZE_MAX}, .action = ROOK_DICT_REMOVE}, ROOK_TOO_LARGE, "xx"},
        {{.drafts = {SIZE_MAX, 1}, .action = ROOK_DICT_STORE}, ROOK_OK, "x"},
        {{.drafts = {3}, .action = ROOK_DICT_REMOVE}, ROOK_OK, NULL},
    };
    struct fixture fixture;
    fixture_open(&fixture, options_of(state), NULL);
    for (size_t i = 0; i < sizeof steps / sizeof *steps; i++) {
        struct script script = steps[i].script;
        assert_int_equal(rook_dict_update(fixture.dict, text("k"), follow, &script),
                         steps[i].status);
        assert_int_equal(rook_dict_size(fixture.dict), steps[i].value != NULL);
        if (steps[i].value)
            assert_holds(fixture.dict, text("k"), text(steps[i].value));
    }
    assert_int_equal(rook_dict_update(fixture.dict, text("k"), NULL, NULL), ROOK_INVALID);
    fixture_close(&fixture);
    assert_int_equal(fixture.released, 2);
}

static void a_draft_is_stored_where_it_was_written(void **state)
{
    struct fixture fixture;
    fixture_open(&fixture, options_of(state), NULL);
    struct script script = {.drafts = {100}, .action = ROOK_DICT_STORE};
    assert_int_equal(rook_dict_update(fixture.dict, text("k"), follow, &script), ROOK_OK);
    rook_bytes value;
    assert_true(rook_dict_find(fixture.dict, text("k"), &value));
    assert_ptr_equal(value.data, script.room);
    fixture_close(&fixture);
}

static rook_dict_action count_and_add_one(const rook_bytes *current, rook_dict_draft *draft,
                                          void *dict)
{
    assert_int_equal(rook_dict_update(dict, NUMBER(1), add_one, NULL), ROOK_OK);
    return add_one(current, draft, NULL);
}

static void update_may_write_a_key_that_shares_its_hash(void **state)
{
    struct fixture fixture;
    fixture_open(&fixture, options_of(state), constant_hash);
    for (uint64_t calls = 1; calls <= 3; calls++) {
        rook_status status =
            rook_dict_update(fixture.dict, NUMBER(0), count_and_add_one, fixture.dict);
        assert_int_equal(status, ROOK_OK);
        assert_int_equal(number_under(fixture.dict, 0), calls);
        assert_int_equal(number_under(fixture.dict, 1), calls);
    }
    fixture_close(&fixture);
}

/* Each release removes the next key and stores a marker, whose own release does nothing. */
static void release_the_next(struct fixture *fixture, rook_bytes key, rook_bytes value)
{
    if (value.size == 0)
        return;
    rook_dict_remove(fixture->dict, NUMBER(number_in(key) + 1));
    require(rook_dict_put(fixture->dict, text("marker"), text("")) == ROOK_OK);
    require(rook_barrier() == ROOK_WOULD_DEADLOCK);
}

static void the_release_hook_may_use_its_dict_even_during_destroy(void **state)
{
    enum { KEYS = 100 };
    struct fixture fixture;
    fixture_open(&fixture, options_of(state), NULL);
    fixture.on_release = release_the_next;
    put_range(fixture.dict, 0, KEYS);
    assert_int_equal(rook_dict_remove(fixture.dict, NUMBER(0)), ROOK_OK);
    fixture_close(&fixture);
    assert_int_equal(fixture.released, 2 * KEYS);
}

static void destroy_in_a_read_section_finishes_later(void **state)
{
    struct fixture fixture;
    fixture_open(&fixture, options_of(state), clumping_hash);
    put_range(fixture.dict, 0, 10);

    rook_bytes value;
    rook_read_begin();
    assert_true(rook_dict_find(fixture.dict, NUMBER(7), &value));
    rook_dict_destroy(fixture.dict);
    assert_int_equal(fixture.released, 0);
    assert_int_equal(number_in(value), 7);
    rook_read_end();

    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(fixture.released, 10);
    assert_int_equal(fixture.counting.blocks, 0);
}

enum { SCANNED = 5000 };

struct census {
    rook_dict *dict;
    unsigned char visits[SCANNED];
};

/* Each original key gives way to two new ones, so the dict grows and shrinks under the scan. */
static void count_and_churn(rook_bytes key, rook_bytes value, void *context)
{
    struct census *census = context;
    uint64_t number = number_in(key);
    if (number < SCANNED) {
        census->visits[number]++;
        put_range(census->dict, SCANNED + 2 * number, SCANNED + 2 * number + 2);
    }
    assert_int_equal(rook_dict_remove(census->dict, key), ROOK_OK);
    assert_int_equal(number_in(value), number);
}

static void scan_sees_each_key_once_while_its_visitor_writes(void **state)
{
    for (size_t clumps = 0; clumps < 2; clumps++) {
        struct fixture fixture;
        fixture_open(&fixture, options_of(state), hashes[clumps]);
        put_range(fixture.dict, 0, SCANNED);
        struct census census = {.dict = fixture.dict};
        scan_all(fixture.dict, count_and_churn, &census);
        for (size_t key = 0; key < SCANNED; key++)
            assert_int_equal(census.visits[key], 1);

        assert_int_equal(rook_dict_scan(fixture.dict, NULL, count_and_churn, NULL), ROOK_INVALID);
        assert_int_equal(rook_dict_scan(fixture.dict, &(rook_cursor){{0}}, NULL, NULL),
                         ROOK_INVALID);
        fixture_close(&fixture);
    }
}

enum { SAMPLED = ROOK_DICT_MAX_SAMPLE + 50 };

static void assert_sample(const rook_dict *dict, size_t count, size_t expected)
{
    rook_bytes keys[SAMPLED];
    rook_bytes values[SAMPLED];
    bool seen[SAMPLED] = {false};
    rook_read_begin();
    assert_int_equal(rook_dict_sample(dict, count, keys, values), expected);
    for (size_t i = 0; i < expected; i++) {
        assert_int_equal(number_in(keys[i]), number_in(values[i]));
        assert_false(seen[number_in(keys[i])]);
        seen[number_in(keys[i])] = true;
    }
    rook_read_end();
}

static void sample_gives_as_many_distinct_entries_as_it_can(void **state)
{
    for (size_t i = 0; i < HASHES; i++) {
        struct fixture fixture;
        fixture_open(&fixture, options_of(state), hashes[i]);
        assert_sample(fixture.dict, 5, 0);
        put_range(fixture.dict, 0, 10);
        assert_sample(fixture.dict, 0, 0);
        assert_sample(fixture.dict, 5, 5);
        assert_sample(fixture.dict, 20, 10);
        put_range(fixture.dict, 10, SAMPLED);
        assert_sample(fixture.dict, SAMPLED, ROOK_DICT_MAX_SAMPLE);
        fixture_close(&fixture);
    }
}

static void fold_in_order(rook_bytes key, rook_bytes value, void *context)
{
    (void)value;
    uint64_t *digest = context;
    *digest = *digest * 1000003 + number_in(key);
}

static uint64_t scan_order(rook_options options, uint64_t seed)
{
    options.seed = seed;
    struct fixture fixture;
    fixture_open(&fixture, options, NULL);
    put_range(fixture.dict, 0, 200);
    uint64_t digest = 0;
    scan_all(fixture.dict, fold_in_order, &digest);
    fixture_close(&fixture);
    return digest;
}

static void each_dict_hashes_its_own_way_unless_seeded(void **state)
{
    rook_options options = options_of(state);
    assert_int_not_equal(scan_order(options, 0), scan_order(options, 0));
    assert_int_not_equal(scan_order(options, 1), scan_order(options, 2));
    assert_int_equal(scan_order(options, 1), scan_order(options, 1));
}

/* Runs of one byte, with any two bytes changed: the keys that a weak hash would confuse. */
static void similar_short_keys_get_distinct_hashes(void **state)
{
    (void)state;
    enum { LONGEST = 17, STEP = SANITIZED ? 85 : 17 };
    struct fixture fixture;
    fixture_open(&fixture, (rook_options){.size = sizeof(rook_options), .seed = 1}, NULL);
    for (size_t size = 1; size <= LONGEST; size++) {
        for (size_t places = 0; places < size * size; places++) {
            for (unsigned change = 0; change <= UINT8_MAX; change += STEP) {
                unsigned char key[LONGEST];
                memset(key, change % 2 ? UINT8_MAX : 0, size);
                key[places / size] ^= (unsigned char)change;
                key[places % size] ^= 1U << change % 8;
                require(rook_dict_put(fixture.dict, (rook_bytes){key, size}, text("")) == ROOK_OK);
            }
        }
    }
    assert_true(rook_dict_size(fixture.dict) > 4000);
    assert_int_equal(fixture.dict->nodes.collided, 0);
    fixture_close(&fixture);
}

static void create_checks_its_arguments(void **state)
{
    (void)state;
    rook_dict_hooks hooks = ROOK_DICT_HOOKS_INIT;
    rook_options options = ROOK_OPTIONS_INIT;
    options.engine = (rook_engine)9;

    rook_dict *dict = (rook_dict *)&hooks;
    assert_int_equal(rook_dict_create(NULL, NULL, NULL), ROOK_INVALID);
    assert_int_equal(rook_dict_create(&options, NULL, &dict), ROOK_INVALID);
    assert_null(dict);
    assert_int_equal(rook_dict_create(NULL, &(rook_dict_hooks){.size = 8}, &dict), ROOK_INVALID);
    assert_int_equal(rook_dict_create(NULL, &(rook_dict_hooks){.size = sizeof hooks + 8}, &dict),
                     ROOK_INVALID);
    assert_int_equal(rook_dict_create(NULL, &hooks, &dict), ROOK_OK);
    assert_int_equal(rook_dict_statistics(dict, NULL), ROOK_INVALID);
    rook_dict_destroy(dict);
    rook_dict_destroy(NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_ENGINE_AND_PROBING(writes_match_a_model_whatever_the_hash),
        ON_EACH_ENGINE(keys_that_differ_in_any_byte_or_in_length_are_distinct),
        ON_EACH_ENGINE(keys_and_values_of_every_size_are_copied_in_and_out),
        ON_EACH_ENGINE(get_reports_the_size_whether_or_not_it_fits),
        ON_EACH_ENGINE(find_many_agrees_with_find),
        ON_EACH_ENGINE(update_does_what_its_callback_says),
        ON_EACH_ENGINE(a_draft_is_stored_where_it_was_written),
        ON_EACH_ENGINE(update_may_write_a_key_that_shares_its_hash),
        ON_EACH_ENGINE(the_release_hook_may_use_its_dict_even_during_destroy),
        ON_EACH_ENGINE(destroy_in_a_read_section_finishes_later),
        ON_EACH_ENGINE(scan_sees_each_key_once_while_its_visitor_writes),
        ON_EACH_ENGINE(sample_gives_as_many_distinct_entries_as_it_can),
        ON_EACH_ENGINE(each_dict_hashes_its_own_way_unless_seeded),
        cmocka_unit_test(similar_short_keys_get_distinct_hashes),
        cmocka_unit_test(create_checks_its_arguments),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
