/* What each call does, on one thread. */
#include "base/random.h"
#include "nodes/fixture.h"
#include "nodes/nodes.h"

static const uint64_t sharings[] = {1, 3, ONE_HASH};
enum { SHARINGS = sizeof sharings / sizeof *sharings };

enum { KEYS = 8, TWINS = 4, ITEMS = KEYS * TWINS, STEPS = 4000 };

/* Items whose indexes are equal modulo KEYS have one key. */
struct model {
    struct fixture fixture;
    bool stored[ITEMS];
};

static size_t stored_with_key(const struct model *model, uint64_t key)
{
    size_t count = 0;
    for (size_t i = key; i < ITEMS; i += KEYS)
        count += model->stored[i];
    return count;
}

/* `found` must be a stored item with the key, if there is any. */
static void assert_is_answer(const struct model *model, uint64_t key, const struct item *found)
{
    assert_int_equal(found != NULL, stored_with_key(model, key) > 0);
    assert_true(!found || (found->key == key && model->stored[found - model->fixture.items]));
}

static void store_somehow(struct model *model, size_t index, uint64_t *random)
{
    enum { ADD, INSERT, PUT, REPLACE, CALLS };
    struct fixture *f = &model->fixture;
    struct item *item = &f->items[index];
    uint64_t hash = hash_of(f, item->key);
    size_t twin = (index + KEYS * (1 + random_next(random) % (TWINS - 1))) % ITEMS;
    void *found = item;

    switch (random_next(random) % CALLS) {
    case ADD:
        assert_int_equal(add_item(f, index), ROOK_OK);
        model->stored[index] = true;
        break;
    case INSERT:
        assert_int_equal(rook_nodes_insert(f->nodes, hash, has_key, &item->key, item, &found),
                         stored_with_key(model, item->key) ? ROOK_EXISTS : ROOK_OK);
        assert_is_answer(model, item->key, found);
        model->stored[index] = !found;
        break;
    case PUT:
        assert_int_equal(rook_nodes_put(f->nodes, hash, has_key, &item->key, item, &found),
                         ROOK_OK);
        assert_is_answer(model, item->key, found);
        if (found)
            model->stored[(struct item *)found - f->items] = false;
        model->stored[index] = true;
        break;
    default:
        assert_int_equal(rook_nodes_replace(f->nodes, hash, &f->items[twin], item),
                         model->stored[twin] ? ROOK_OK : ROOK_NOT_FOUND);
        model->stored[index] = model->stored[twin];
        model->stored[twin] = false;
    }
}

static void assert_matches_model(struct model *model)
{
    struct fixture *f = &model->fixture;
    size_t total = 0;
    for (uint64_t key = 0; key < KEYS; key++) {
        assert_is_answer(model, key, find(f, key));
        assert_int_equal(rook_nodes_find_all(f->nodes, hash_of(f, key), has_key, &key, see, NULL),
                         stored_with_key(model, key));
        total += stored_with_key(model, key);
    }
    assert_int_equal(rook_nodes_size(f->nodes), total);

    void *picked[ITEMS];
    assert_int_equal(rook_nodes_sample(f->nodes, ITEMS, picked), total);
    for (size_t i = 0; i < total; i++)
        see(picked[i], NULL);
    scan_all(f, see, NULL);
    for (size_t i = 0; i < ITEMS; i++)
        assert_int_equal(atomic_exchange(&f->items[i].seen, 0), 3 * model->stored[i]);
}

static void calls_match_a_model_with_duplicates_and_collisions(void **state)
{
    for (size_t i = 0; i < SHARINGS; i++) {
        struct model model = {0};
        fixture_open(&model.fixture, options_of(state), ITEMS, sharings[i]);
        for (size_t index = 0; index < ITEMS; index++)
            model.fixture.items[index].key = index % KEYS;

        uint64_t random = i;
        for (size_t step = 0; step < STEPS; step++) {
            size_t index = random_next(&random) % ITEMS;
            assert_int_equal(remove_item(&model.fixture, index),
                             model.stored[index] ? ROOK_OK : ROOK_NOT_FOUND);
            model.stored[index] = false;
            if (random_next(&random) % 3)
                store_somehow(&model, index, &random);
            if (step % 8 == 0)
                assert_matches_model(&model);
        }
        fixture_close(&model.fixture);
    }
}

static void bad_arguments_are_refused_and_change_nothing(void **state)
{
    struct fixture f;
    fixture_open(&f, options_of(state), 1, 1);
    add_range(&f, 0, 1);
    void *bad_nodes[] = {NULL, (char *)f.items + 4};
    for (size_t i = 0; i < 2; i++) {
        void *bad = bad_nodes[i];
        assert_int_equal(rook_nodes_add(f.nodes, 0, bad), ROOK_INVALID);
        assert_int_equal(rook_nodes_insert(f.nodes, 1, NULL, NULL, bad, NULL), ROOK_INVALID);
        assert_int_equal(rook_nodes_put(f.nodes, 0, NULL, NULL, bad, NULL), ROOK_INVALID);
        assert_int_equal(rook_nodes_replace(f.nodes, 0, f.items, bad), ROOK_INVALID);
        assert_int_equal(rook_nodes_replace(f.nodes, 1, bad, f.items), ROOK_INVALID);
        assert_int_equal(rook_nodes_remove(f.nodes, 0, bad), ROOK_INVALID);
    }
    assert_int_equal(rook_nodes_scan(f.nodes, &(rook_cursor){{0}}, NULL, NULL), ROOK_INVALID);
    assert_int_equal(rook_nodes_scan(f.nodes, NULL, see, NULL), ROOK_INVALID);
    assert_int_equal(rook_nodes_create(NULL, NULL), ROOK_INVALID);
    assert_ptr_equal(rook_nodes_find(f.nodes, 0, NULL, NULL), f.items);
    assert_int_equal(rook_nodes_find_all(f.nodes, 0, NULL, NULL, NULL, NULL), 1);
    assert_int_equal(rook_nodes_size(f.nodes), 1);
    fixture_close(&f);
}

static bool hold_in_a_section(void *item, void *fixture)
{
    (void)fixture;
    assert_int_equal(rook_barrier(), ROOK_WOULD_DEADLOCK);
    return ((struct item *)item)->key % 5 != 0;
}

/* The barrier frees the cell at which the scan stood. */
static void store_again_outside_a_section(void *visited, void *fixture)
{
    struct item *item = visited;
    see(item, NULL);
    assert_int_equal(remove_item(fixture, item->key), ROOK_OK);
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(add_item(fixture, item->key), ROOK_OK);
}

static void a_held_scan_visits_once_and_outside_its_sections(void **state)
{
    for (size_t i = 0; i < SHARINGS; i++) {
        struct fixture f;
        fixture_open(&f, options_of(state), 12, sharings[i]);
        add_range(&f, 0, 12);
        assert_int_equal(rook_nodes_scan_held(f.nodes, &(rook_cursor){{0}}, hold_in_a_section,
                                              store_again_outside_a_section, &f),
                         ROOK_DONE);
        for (size_t index = 0; index < 12; index++)
            assert_int_equal(f.items[index].seen, index % 5 != 0);
        fixture_close(&f);
    }
}

static void clear_and_dispose_hand_over_each_node_once_without_memory(void **state)
{
    enum { COUNT = 3000 };
    for (size_t i = 0; i < SHARINGS; i++) {
        struct fixture f;
        fixture_open(&f, options_of(state), COUNT, sharings[i]);
        for (size_t starved = 0; starved < 2; starved++) {
            add_range(&f, 0, COUNT);
            if (starved)
                counting_fail_for_good(&f.counting, 0);
            assert_int_equal(rook_nodes_clear(f.nodes, see, NULL), ROOK_OK);
            assert_int_equal(rook_nodes_size(f.nodes), 0);
        }

        counting_recover(&f.counting);
        add_range(&f, 0, COUNT);
        counting_fail_for_good(&f.counting, 0);
        rook_nodes_dispose(f.nodes, see, NULL);
        for (size_t index = 0; index < COUNT; index++)
            assert_int_equal(f.items[index].seen, 3);
        assert_int_equal(rook_barrier(), ROOK_OK);
        f.nodes = NULL;
        fixture_close(&f);
    }
}

/* A sample is drawn about as many times as the length that it reckons with. */
static size_t length_after_sample(const struct fixture *f)
{
    void *picked = NULL;
    assert_int_equal(rook_nodes_sample(f->nodes, 1, &picked), 1);
    return atomic_load(&f->nodes->longest_sampled);
}

static void samples_forget_a_list_that_has_shrunk(void **state)
{
    struct fixture f;
    fixture_open(&f, options_of(state), ITEMS, ONE_HASH);
    add_range(&f, 0, ITEMS);
    assert_int_equal(length_after_sample(&f), ITEMS);
    for (size_t i = 2; i < ITEMS; i++)
        assert_int_equal(remove_item(&f, i), ROOK_OK);
    assert_int_equal(length_after_sample(&f), 2);
    fixture_close(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_ENGINE_AND_PROBING(calls_match_a_model_with_duplicates_and_collisions),
        ON_EACH_ENGINE(bad_arguments_are_refused_and_change_nothing),
        ON_EACH_ENGINE(a_held_scan_visits_once_and_outside_its_sections),
        ON_EACH_ENGINE(clear_and_dispose_hand_over_each_node_once_without_memory),
        ON_EACH_ENGINE(samples_forget_a_list_that_has_shrunk),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
