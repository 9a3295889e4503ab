/* Real threads on one cache. */
#include "base/random.h"
#include "fixture.h"

enum { THREADS = 4, OWN_KEYS = 600 };

struct crowd {
    struct cache_fixture f;
    size_t rounds;
    atomic_size_t stored;
    atomic_size_t finished;
};

static rook_status load_key(rook_bytes key, rook_cache_draft *draft, void *context)
{
    size_t size = *(const size_t *)context;
    void *room = rook_cache_draft_value(draft, size, 0);
    require(room);
    memcpy(room, value_of_key(*(const uint64_t *)key.data, size).data, size);
    return ROOK_OK;
}

/* Only this thread writes its keys, so it knows their latest values, which differ in size. */
static void use_own_keys(size_t thread, void *context)
{
    struct crowd *crowd = context;
    rook_cache *cache = crowd->f.cache;
    uint64_t stream = thread;
    size_t latest[OWN_KEYS] = {0};
    size_t stored = 0;
    for (size_t round = 0; round < crowd->rounds; round++) {
        size_t slot = random_next(&stream) % OWN_KEYS;
        uint64_t key = slot * THREADS + thread;
        size_t size = 1 + random_next(&stream) % (round % 200 ? 900 : 40 * KIB);
        size_t found = 0;
        rook_status status = rook_cache_get(cache, KEY(key), NULL, 0, &found);
        require(status == ROOK_NOT_FOUND || found == latest[slot]);
        (void)holds_key(cache, key + 1);
        switch (random_next(&stream) % 8) {
        case 0:
            (void)rook_cache_remove(cache, KEY(key));
            latest[slot] = 0;
            break;
        case 1:
            (void)rook_cache_touch(cache, KEY(key), size);
            atomic_fetch_add_explicit(&crowd->f.now, 1, memory_order_relaxed);
            break;
        case 2:
            (void)rook_cache_get_or_load(cache, KEY(key), load_key, &size, NULL, 0, &latest[slot]);
            break;
        default:
            put_key(cache, key, latest[slot] = size, size % 2 ? size : 0);
            stored++;
        }
    }
    crowd->stored += stored;
}

static size_t all_removals(const struct cache_fixture *f)
{
    return f->removals[0] + f->removals[1] + f->removals[2] + f->removals[3];
}

static void a_get_gives_the_latest_value_or_a_miss(void **state)
{
    (void)state;
    static const rook_cache_options cases[] = {
        {.max_entries = 1},
        {.max_entries = 1000, .extend_on_hit = true},
        {.max_bytes = 64 * KIB},
        {.max_bytes = 1100 * KIB},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct crowd crowd = {.f = {.options = cases[i], .counts_removals = true}, .rounds = 3000};
        crowd.f.table.engine = (rook_engine)i;
        fixture_open(&crowd.f);
        run_threads(THREADS, use_own_keys, &crowd);
        rook_cache_stats stats = fixture_stats(&crowd.f);
        assert_true(stats.entries <= stats.max_entries || stats.bytes <= stats.max_bytes);
        fixture_close(&crowd.f);
        assert_int_equal(all_removals(&crowd.f), crowd.stored + stats.loads);
    }
}

static void put_shared_keys(size_t thread, void *context)
{
    struct crowd *crowd = context;
    for (size_t round = 0; round < crowd->rounds; round++)
        put_key(crowd->f.cache, (round + thread * 7) % (crowd->rounds / 2), 10, 0);
}

static void max_entries_is_exact_after_races(void **state)
{
    (void)state;
    for (size_t limit = 1; limit <= 2000; limit = limit * 6 + 1) {
        struct crowd crowd = {.f.options.max_entries = limit, .rounds = 5000};
        fixture_open(&crowd.f);
        run_threads(THREADS, put_shared_keys, &crowd);
        assert_int_equal(payload_bytes(crowd.f.cache), limit * 18);
        fixture_close(&crowd.f);
    }
}

enum { COUNTERS = 50, COUNTER_BYTES = 600 };

static rook_cache_action add_one(const rook_bytes *current, rook_cache_draft *draft, void *context)
{
    (void)context;
    uint64_t *room = rook_cache_draft_value(draft, COUNTER_BYTES, 0);
    if (room)
        *room = current ? *(const uint64_t *)current->data + 1 : 1;
    return ROOK_CACHE_AMEND;
}

static void add_to_counters(size_t thread, void *context)
{
    struct crowd *crowd = context;
    for (size_t round = 0; round < crowd->rounds; round++) {
        uint64_t key = round % 2 ? 0 : (round / 2 + thread) % COUNTERS;
        require(rook_cache_update(crowd->f.cache, KEY(key), add_one, NULL) == ROOK_OK);
    }
}

static void no_update_is_lost(void **state)
{
    struct crowd crowd = {.f = {.options.max_entries = COUNTERS, .table = options_of(state)},
                          .rounds = 3000};
    fixture_open(&crowd.f);
    run_threads(THREADS, add_to_counters, &crowd);
    uint64_t sum = 0;
    for (uint64_t key = 0; key < COUNTERS; key++) {
        uint64_t value[COUNTER_BYTES / 8];
        assert_int_equal(rook_cache_get(crowd.f.cache, KEY(key), value, sizeof value, NULL),
                         ROOK_OK);
        sum += value[0];
    }
    assert_int_equal(sum, THREADS * crowd.rounds);
    fixture_close(&crowd.f);
}

enum { LASTING_KEYS = 100, PASSING_KEYS = 2000 };

static void count_lasting(rook_bytes key, rook_bytes value, uint64_t ttl_ns, void *count)
{
    (void)value;
    (void)ttl_ns;
    *(size_t *)count += *(const uint64_t *)key.data % PASSING_KEYS == 0;
}

/* The lasting keys lie among passing ones, so they are moved, and their shards split and merge. */
static void read_or_churn(size_t thread, void *context)
{
    struct crowd *crowd = context;
    rook_cache *cache = crowd->f.cache;
    for (size_t round = 0; thread == 0 && round < crowd->rounds; round++) {
        for (uint64_t key = 1; key < PASSING_KEYS; key++) {
            put_key(cache, key, 1000, 0);
            if (key % 50 == 0)
                put_key(cache, (key / 50 + round) % LASTING_KEYS * PASSING_KEYS, 1000, 1);
        }
        for (uint64_t key = 1; key < PASSING_KEYS; key++)
            require(rook_cache_remove(cache, KEY(key)) == ROOK_OK);
    }
    crowd->finished += thread == 0;
    while (!crowd->finished) {
        size_t scanned = 0;
        rook_cursor cursor = {{0}};
        while (rook_cache_scan(cache, &cursor, count_lasting, &scanned) == ROOK_OK)
            continue;
        require(scanned == LASTING_KEYS);
        for (uint64_t i = 0; i < 20 * LASTING_KEYS; i++)
            require(holds_key(cache, i % LASTING_KEYS * PASSING_KEYS));
    }
}

static void lasting_keys_are_never_missed(void **state)
{
    struct crowd crowd = {.f = {.options.max_entries = 10000, .table = options_of(state)},
                          .rounds = 2};
    fixture_open(&crowd.f);
    for (uint64_t i = 0; i < LASTING_KEYS; i++)
        put_key(crowd.f.cache, i * PASSING_KEYS, 1000, 0);
    run_threads(2, read_or_churn, &crowd);
    fixture_close(&crowd.f);
}

static void write_or_administer(size_t thread, void *context)
{
    struct crowd *crowd = context;
    if (thread) {
        use_own_keys(thread, crowd);
        crowd->finished++;
    }
    for (size_t round = 0; !thread && crowd->finished < THREADS - 1; round++) {
        rook_cache *cache = crowd->f.cache;
        put_key(cache, 0, 8, 0);
        crowd->stored++;
        require(rook_cache_clear(cache) == ROOK_OK && !holds_key(cache, 0));
        require(rook_cache_set_limits(cache, round % 2 ? MIB : 0, 2000 >> round % 8) == ROOK_OK);
        (void)rook_cache_expire(cache);
        eventually(crowd->finished || rook_cache_size(cache) >= (size_t)500 >> round % 8);
    }
}

static void whole_cache_calls_run_beside_writers(void **state)
{
    (void)state;
    struct crowd crowd = {.f = {.options.max_entries = 2000, .counts_removals = true},
                          .rounds = 5000};
    fixture_open(&crowd.f);
    run_threads(THREADS, write_or_administer, &crowd);
    rook_cache_stats stats = fixture_stats(&crowd.f);
    assert_in_range(stats.entries, 0, stats.max_entries);
    fixture_close(&crowd.f);
    assert_in_range(all_removals(&crowd.f), crowd.stored, crowd.stored + stats.loads);
}

/* The writer retires more than the backlog may hold, and has to give up waiting for the reader. */
static void park_or_overwrite(size_t thread, void *context)
{
    struct crowd *crowd = context;
    if (thread == 0) {
        rook_read_begin();
        crowd->stored = 1;
        eventually(crowd->finished);
        rook_read_end();
        return;
    }
    eventually(crowd->stored);
    for (size_t round = 0; round < 60; round++)
        put_key(crowd->f.cache, 0, 100 * KIB, 0);
    crowd->finished = 1;
}

static void a_parked_reader_stops_no_writer_for_good(void **state)
{
    (void)state;
    struct crowd crowd = {.f.options.max_bytes = MIB};
    fixture_open(&crowd.f);
    run_threads(2, park_or_overwrite, &crowd);
    assert_in_range(crowd.f.counting.peak_bytes, 6000 * KIB, 7 * MIB);
    eventually(crowd.f.counting.bytes < 200 * KIB);
    fixture_close(&crowd.f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_get_gives_the_latest_value_or_a_miss),
        cmocka_unit_test(max_entries_is_exact_after_races),
        ENGINE_TEST(no_update_is_lost, "linear", .engine = ROOK_ENGINE_LINEAR),
        ON_EACH_ENGINE(lasting_keys_are_never_missed),
        cmocka_unit_test(whole_cache_calls_run_beside_writers),
        cmocka_unit_test(a_parked_reader_stops_no_writer_for_good),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
