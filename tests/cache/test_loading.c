/* rook_cache_get_or_load(). Loaders stop at a gate, so no test depends on timing. */
#include "cache/cache.h"
#include "fixture.h"

#include <semaphore.h>

enum { WAITERS = 3 };

/* One call, and what its loader is to do. */
struct caller {
    rook_cache *cache;
    uint64_t key;
    size_t size;
    uint64_t ttl_ns;
    struct caller *inner; /* a call that the loader makes */
    rook_status gives;
    bool stops; /* at the gate */
    bool exits;

    atomic_bool has_loaded;
    rook_status status;
    size_t size_got;
    sem_t gate;
    pthread_t thread;
};

static void *ask(void *context);

static rook_status load_for_caller(rook_bytes key, rook_cache_draft *draft, void *context)
{
    struct caller *caller = context;
    require(bytes_are(key, KEY(caller->key)));
    void *room = caller->size ? rook_cache_draft_value(draft, caller->size, caller->ttl_ns) : NULL;
    if (room)
        memcpy(room, value_of_key(caller->key, caller->size).data, caller->size);
    caller->has_loaded = true;
    while (caller->stops && sem_wait(&caller->gate) != 0)
        continue;
    if (caller->inner)
        ask(caller->inner);
    if (caller->exits)
        pthread_exit(NULL);
    return caller->gives;
}

static void *ask(void *context)
{
    struct caller *caller = context;
    char *buffer = caller->exits ? NULL : malloc(LARGEST_TEST_VALUE);
    caller->status = rook_cache_get_or_load(caller->cache, KEY(caller->key), load_for_caller,
                                            caller, buffer, LARGEST_TEST_VALUE, &caller->size_got);
    size_t size = buffer ? caller->size_got : 0;
    require(bytes_are((rook_bytes){buffer, size}, value_of_key(caller->key, size)));
    free(buffer);
    return NULL;
}

static void start_loading(struct caller *caller)
{
    caller->stops = true;
    require(sem_init(&caller->gate, 0, 0) == 0);
    require(pthread_create(&caller->thread, NULL, ask, caller) == 0);
    eventually(caller->has_loaded);
}

static void finish_loading(struct caller *caller)
{
    require(sem_post(&caller->gate) == 0 && pthread_join(caller->thread, NULL) == 0);
}

static size_t waiters_of(rook_cache *cache)
{
    size_t count = 0;
    lock_acquire(&cache->waiters_lock);
    for (struct ring *link = cache->waiters.next; link != &cache->waiters; link = link->next)
        count++;
    lock_release(&cache->waiters_lock);
    return count;
}

/* Runs `loader` while others wait for it, and requires that they all get `status`. */
static void load_with_waiters(struct caller *loader, rook_status status, void (*meanwhile)(void *),
                              void *context)
{
    struct caller waiters[WAITERS];
    start_loading(loader);
    for (size_t i = 0; i < WAITERS; i++) {
        waiters[i] = (struct caller){.cache = loader->cache, .key = loader->key};
        require(pthread_create(&waiters[i].thread, NULL, ask, &waiters[i]) == 0);
    }
    eventually(waiters_of(loader->cache) == WAITERS);
    if (meanwhile)
        meanwhile(context);
    finish_loading(loader);
    for (size_t i = 0; i < WAITERS; i++) {
        require(pthread_join(waiters[i].thread, NULL) == 0);
        assert_false(waiters[i].has_loaded);
        assert_int_equal(waiters[i].status, status);
        assert_int_equal(waiters[i].size_got, status == ROOK_OK ? loader->size : 0);
    }
}

static void a_load_runs_once_for_all_who_ask(void **state)
{
    struct cache_fixture f = {.options.max_bytes = 64 * KIB, .table = options_of(state)};
    fixture_open(&f);
    static const size_t sizes[] = {10, 30 * KIB, 100 * KIB};
    for (uint64_t key = 0; key < 3; key++) {
        struct caller loader = {.cache = f.cache, .key = key, .size = sizes[key], .ttl_ns = 5};
        load_with_waiters(&loader, ROOK_OK, NULL, NULL);
        assert_true(loader.status == ROOK_OK && loader.size_got == sizes[key]);
        assert_int_equal(holds_key(f.cache, key), key < 2);
    }
    struct caller late = {.cache = f.cache, .key = 0, .size = 11};
    ask(&late);
    assert_true(!late.has_loaded && late.size_got == 10);
    f.now = 5;
    ask(&late);
    assert_true(late.has_loaded && late.size_got == 11);
    rook_cache_stats stats = fixture_stats(&f);
    assert_true(stats.loads == 4 && stats.failed_loads == 0 && stats.hits == 1);
    assert_true(stats.misses == 3 * (WAITERS + 1) + 1 && stats.expired == 2);
    fixture_close(&f);
}

static void waiters_return_from_a_load_that_fails_or_exits(void **state)
{
    (void)state;
    struct cache_fixture f = {.options.max_entries = 10};
    fixture_open(&f);
    load_with_waiters(&(struct caller){.cache = f.cache, .size = 8, .gives = ROOK_IO}, ROOK_IO,
                      NULL, NULL);
    load_with_waiters(&(struct caller){.cache = f.cache}, ROOK_INVALID, NULL, NULL);
    load_with_waiters(&(struct caller){.cache = f.cache, .size = SIZE_MAX}, ROOK_TOO_LARGE, NULL,
                      NULL);
    load_with_waiters(&(struct caller){.cache = f.cache, .size = 20 * KIB, .exits = true},
                      ROOK_ABANDONED, NULL, NULL);
    assert_int_equal(rook_cache_size(f.cache), 0);
    load_with_waiters(&(struct caller){.cache = f.cache, .size = 8}, ROOK_OK, NULL, NULL);
    assert_int_equal(fixture_stats(&f).failed_loads, 4);
    fixture_close(&f);
}

static void put_key_0(void *cache)
{
    put_key(cache, 0, 5, 0);
}

static void remove_key_0(void *cache)
{
    assert_int_equal(rook_cache_remove(cache, KEY(0)), ROOK_NOT_FOUND);
}

static void clear_cache(void *cache)
{
    assert_int_equal(rook_cache_clear(cache), ROOK_OK);
}

static void remove_and_load_key_0(void *cache)
{
    remove_key_0(cache);
    ask(&(struct caller){.cache = cache, .size = 5});
}

static void a_write_during_a_load_wins(void **state)
{
    void (*const writes[])(void *) = {remove_key_0, clear_cache, put_key_0, remove_and_load_key_0};
    for (size_t i = 0; i < 4; i++) {
        struct cache_fixture f = {
            .options.max_entries = 10, .table = options_of(state), .counts_removals = true};
        fixture_open(&f);
        load_with_waiters(&(struct caller){.cache = f.cache, .size = 8}, ROOK_OK, writes[i],
                          f.cache);
        assert_int_equal(payload_bytes(f.cache), i < 2 ? 0 : 8 + 5);
        fixture_close(&f);
        assert_int_equal(f.removals[ROOK_CACHE_REMOVED], i >= 2);
    }
}

static void slow_loads_hold_up_nothing_else(void **state)
{
    (void)state;
    enum { SLOW = 8, KEYS = 3000 };
    struct cache_fixture f = {.options.max_bytes = 2 * MIB};
    fixture_open(&f);
    struct caller slow[SLOW];
    for (size_t i = 0; i < SLOW; i++) {
        slow[i] = (struct caller){.cache = f.cache, .key = KEYS + i, .size = 200 * KIB};
        start_loading(&slow[i]);
    }
    assert_false(rook_cache_find(f.cache, KEY(KEYS), NULL));
    assert_int_equal(rook_cache_touch(f.cache, KEY(KEYS), 1), ROOK_NOT_FOUND);
    assert_int_equal(payload_bytes(f.cache), 0);
    for (uint64_t key = 0; key < KEYS; key++) {
        struct caller other = {.cache = f.cache, .key = key, .size = key % 500 ? 900 : 100 * KIB};
        ask(&other);
        assert_true(other.status == ROOK_OK && holds_key(f.cache, key));
    }
    assert_int_equal(rook_barrier(), ROOK_OK);
    for (size_t i = 0; i < SLOW; i++) {
        finish_loading(&slow[i]);
        assert_true(holds_key(f.cache, KEYS + i));
    }
    fixture_close(&f);
}

static void a_loader_may_load_any_key_but_its_own(void **state)
{
    (void)state;
    struct cache_fixture f = {.options.max_entries = 1};
    fixture_open(&f);
    struct caller innermost = {.cache = f.cache, .key = 1, .size = 8};
    struct caller inner = {.cache = f.cache, .key = 2, .size = 8, .inner = &innermost};
    struct caller outer = {.cache = f.cache, .key = 1, .size = 8, .inner = &inner};
    ask(&outer);
    assert_true(outer.status == ROOK_OK && inner.status == ROOK_OK);
    assert_int_equal(innermost.status, ROOK_WOULD_DEADLOCK);

    rook_read_begin();
    ask(&innermost);
    ask(&inner);
    rook_read_end();
    assert_true(innermost.status == ROOK_OK && inner.status == ROOK_WOULD_DEADLOCK);
    fixture_close(&f);
}

static void loads_that_ask_for_each_other_end(void **state)
{
    (void)state;
    struct cache_fixture f = {.options.max_entries = 10};
    fixture_open(&f);
    struct caller inner[3];
    struct caller outer[3];
    for (size_t i = 0; i < 3; i++) {
        inner[i] = (struct caller){.cache = f.cache, .key = (i + 1) % 3};
        outer[i] = (struct caller){.cache = f.cache, .key = i, .size = 8, .inner = &inner[i]};
        start_loading(&outer[i]);
    }
    for (size_t i = 0; i < 2; i++) {
        require(sem_post(&outer[i].gate) == 0);
        eventually(waiters_of(f.cache) == i + 1);
    }
    for (size_t i = 3; i-- > 0;) {
        finish_loading(&outer[i]);
        assert_int_equal(inner[i].status, i == 2 ? ROOK_WOULD_DEADLOCK : ROOK_OK);
    }
    fixture_close(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_ENGINE(a_load_runs_once_for_all_who_ask),
        cmocka_unit_test(waiters_return_from_a_load_that_fails_or_exits),
        ON_EACH_ENGINE(a_write_during_a_load_wins),
        cmocka_unit_test(slow_loads_hold_up_nothing_else),
        cmocka_unit_test(a_loader_may_load_any_key_but_its_own),
        cmocka_unit_test(loads_that_ask_for_each_other_end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
