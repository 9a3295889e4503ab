/* The calls under rook::cache. Every callback here requires that no read section is open. */
#include "fixture.h"
#include "sync/rcu.h"

enum { ALIGNMENT = 128, THREADS = 4 };

struct thing {
    uint64_t key;
    uint64_t value;
};

struct things {
    struct cache_fixture f; /* first, as the context of the cache */
    uint64_t hashes;        /* how many different ones the keys have */
    atomic_size_t alive;
    atomic_size_t inserted;
};

static void destroy_thing(void *object, const rook_cache_cause *cause, void *context)
{
    struct things *things = context;
    require(!in_read_section());
    ((struct thing *)object)->key = UINT64_MAX;
    things->alive--;
    if (cause)
        things->f.removals[*cause]++;
}

static bool thing_has_key(const void *object, const void *key)
{
    const struct thing *thing = object;
    require(!in_read_section() && thing->key != UINT64_MAX);
    return thing->key == *(const uint64_t *)key;
}

#define THING_KEY(things, number) \
    (&(rook_cache_object_key){(number) % (things)->hashes, thing_has_key, &(uint64_t){number}})

static void open_things(struct things *things)
{
    fixture_prepare(&things->f);
    rook_cache_object_type type = {sizeof(struct thing), ALIGNMENT, destroy_thing};
    require(rook_cache_create_for_objects(&things->f.options, &type, &things->f.cache) == ROOK_OK);
}

static void close_things(struct things *things)
{
    rook_cache_retire(things->f.cache);
    require(things->alive == 0);
    require(rook_barrier() == ROOK_OK && things->f.counting.blocks == 0);
}

static struct thing *make_thing(struct things *things, uint64_t key, uint64_t value)
{
    struct thing *thing = rook_cache_object_allocate(things->f.cache);
    require(thing && (uintptr_t)thing % ALIGNMENT == 0);
    *thing = (struct thing){key, value};
    things->alive++;
    return thing;
}

static rook_status store_thing(struct things *things, uint64_t key, uint64_t value, bool replaces,
                               rook_cache_object_terms terms)
{
    struct thing *thing = make_thing(things, key, value);
    rook_status status = (replaces ? rook_cache_object_put : rook_cache_object_insert)(
        things->f.cache, THING_KEY(things, key), thing, terms);
    rook_cache_object_release(things->f.cache, thing);
    return status;
}

static void put_thing(struct things *things, uint64_t key, uint64_t value, uint64_t ttl_ns)
{
    require(store_thing(things, key, value, true, (rook_cache_object_terms){0, ttl_ns}) == ROOK_OK);
}

/* 0 for a miss. */
static uint64_t value_of_thing(struct things *things, uint64_t key)
{
    struct thing *thing = rook_cache_object_find(things->f.cache, THING_KEY(things, key));
    uint64_t value = thing ? thing->value : 0;
    rook_cache_object_release(things->f.cache, thing);
    return value;
}

static void an_object_dies_with_its_last_use(void **state)
{
    struct things things = {{.options.max_entries = 3, .table = options_of(state)}, .hashes = 2};
    open_things(&things);
    rook_cache *cache = things.f.cache;
    put_thing(&things, 1, 10, 0);
    struct thing *held = rook_cache_object_peek(cache, THING_KEY(&things, 1), NULL);
    put_thing(&things, 1, 11, 0);
    assert_true(things.alive == 2 && held->value == 10 && value_of_thing(&things, 1) == 11);
    rook_cache_object_release(cache, held);
    assert_int_equal(things.f.removals[ROOK_CACHE_REPLACED], 1);

    assert_int_equal(store_thing(&things, 1, 12, false, (rook_cache_object_terms){0}), ROOK_EXISTS);
    assert_int_equal(rook_cache_object_touch(cache, THING_KEY(&things, 1), 5), ROOK_OK);
    assert_int_equal(rook_cache_object_touch(cache, THING_KEY(&things, 3), 5), ROOK_NOT_FOUND);
    things.f.now = 5;
    assert_int_equal(value_of_thing(&things, 1), 0);
    for (uint64_t key = 2; key < 8; key++)
        put_thing(&things, key, key, 0);
    assert_int_equal(rook_cache_object_remove(cache, THING_KEY(&things, 7)), ROOK_OK);
    assert_true(things.alive == 2 && things.f.removals[ROOK_CACHE_EXPIRED] == 1);
    assert_true(things.f.removals[ROOK_CACHE_EVICTED] == 3);
    rook_cache_object_free(cache, rook_cache_object_allocate(cache));
    assert_int_equal(rook_cache_save(cache, "unused"), ROOK_INVALID);
    close_things(&things);
}

static void objects_are_weighed(void **state)
{
    (void)state;
    struct things things = {{.options.max_bytes = MIB}, .hashes = 1000};
    open_things(&things);
    for (uint64_t key = 0; key < 30; key++) {
        rook_cache_object_terms terms = {100 * KIB, 0};
        assert_int_equal(store_thing(&things, key, 1, true, terms), ROOK_OK);
        assert_int_equal(things.alive, key < 10 ? key + 1 : 10);
    }
    assert_int_equal(store_thing(&things, 29, 2, true, (rook_cache_object_terms){SIZE_MAX, 0}),
                     ROOK_TOO_LARGE);
    assert_true(things.alive == 9 && value_of_thing(&things, 29) == 0);
    close_things(&things);
}

static rook_status load_thing(void *object, rook_cache_object_terms *terms, void *context)
{
    struct thing *thing = object;
    require(!in_read_section());
    terms->ttl_ns = 100;
    thing->value = ++((struct things *)context)->inserted;
    return ROOK_OK;
}

static uint64_t get_or_load_thing(struct things *things, uint64_t key)
{
    struct thing *thing = make_thing(things, key, 0);
    void *result = NULL;
    require(rook_cache_object_load(things->f.cache, THING_KEY(things, key), thing, load_thing,
                                   things, &result) == ROOK_OK);
    uint64_t value = ((struct thing *)result)->value;
    rook_cache_object_release(things->f.cache, result);
    rook_cache_object_release(things->f.cache, thing);
    return value;
}

static void count_thing(void *object, uint64_t ttl_ns, void *count)
{
    require(!in_read_section() && ttl_ns && ((struct thing *)object)->key != UINT64_MAX);
    ++*(size_t *)count;
}

static size_t scan_things(struct things *things)
{
    size_t count = 0;
    rook_cursor cursor = {{0}};
    while (rook_cache_object_scan(things->f.cache, &cursor, count_thing, &count) == ROOK_OK)
        continue;
    return count;
}

enum { RACED_KEYS = 600 };

static void insert_and_overwrite(size_t thread, void *context)
{
    struct things *things = context;
    for (uint64_t key = 0; key < RACED_KEYS; key++) {
        if (thread % 2)
            require(get_or_load_thing(things, key));
        else if (store_thing(things, key, 1, false, (rook_cache_object_terms){0}) == ROOK_OK)
            put_thing(things, key, 2, 0);
        put_thing(things, key / 2, 3, 0);
        require(value_of_thing(things, key) && value_of_thing(things, key / 2));
        require(key % 100 || scan_things(things) > key);
    }
}

static void racing_writers_store_each_key_once(void **state)
{
    (void)state;
    for (uint64_t hashes = 40; hashes <= 1000; hashes *= 25) {
        struct things things = {{.options.max_entries = RACED_KEYS}, .hashes = hashes};
        open_things(&things);
        run_threads(THREADS, insert_and_overwrite, &things);
        assert_true(things.alive == RACED_KEYS && scan_things(&things) == RACED_KEYS);
        assert_int_equal(fixture_stats(&things.f).evicted, 0);
        close_things(&things);
    }
}

static void a_constant_hash_keeps_the_limit(void **state)
{
    (void)state;
    struct things things = {{.options.max_entries = 390}, .hashes = 1};
    open_things(&things);
    for (uint64_t key = 0; key < 400; key++)
        assert_int_equal(get_or_load_thing(&things, key), key + 1);
    assert_true(things.alive == 390 && get_or_load_thing(&things, 399) == 400);
    things.f.now = 100;
    assert_true(scan_things(&things) == 0 && get_or_load_thing(&things, 399) == 401);
    assert_int_equal(rook_cache_clear(things.f.cache), ROOK_OK);
    assert_int_equal(things.alive, 0);
    close_things(&things);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_ENGINE(an_object_dies_with_its_last_use),
        cmocka_unit_test(objects_are_weighed),
        cmocka_unit_test(racing_writers_store_each_key_once),
        cmocka_unit_test(a_constant_hash_keeps_the_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
