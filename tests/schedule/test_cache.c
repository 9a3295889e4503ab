/*
 * rook_cache's eviction, expiry, compaction and loads, beside writes. Each race has a setup, two or
 * three threads and a check. Here a cache has two shards from five entries on.
 *
 * A value is a version. Every race ends by checking that `removed` ran once for each that was
 * stored, and the machine itself notices a late reader and a leak.
 */
#include "schedule/machine/explore.h"
#include "schedule/machine/heap.h"
#include "support/test.h"
#include "sync/atomic.h"
#include "sync/shard.h"

#define expect(condition) ((condition) ? (void)0 : run_failed("line %d: %s", __LINE__, #condition))
#define KEY(number) ((rook_bytes){&(uint64_t){number}, sizeof(uint64_t)})

enum { MOST_RACERS = 3, FILLER = 100, TTL = 10, SEEDS = 150 };

struct race {
    rook_cache_options options;
    bool has_objects;
    void (*set_up)(void);
    void (*threads[MOST_RACERS])(void);
    void (*check)(void);
    const char *reaches; /* a trace point that some schedule must pass, or NULL */
    unsigned preemptions;
};

static rook_cache *cache;
static _Atomic uint64_t now;
static atomic_size_t removals;
static atomic_size_t loads;
static uint64_t results[MOST_RACERS];
static const char *unreached;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */
pthread_t __wrap_pthread_self(void)
{
    return (pthread_t)scheduler_thread();
}

void __wrap_rook_trace_point(const char *name)
{
    if (unreached && strcmp(name, unreached) == 0)
        unreached = NULL;
}
/* NOLINTEND(bugprone-reserved-identifier) */

static uint64_t read_clock(void *unused)
{
    (void)unused;
    return sync_load(&now, seq_cst);
}

static void count_removal(rook_bytes key, rook_bytes value, rook_cache_cause cause, void *unused)
{
    (void)key, (void)cause, (void)unused;
    expect(*(const uint64_t *)value.data);
    atomic_fetch_add_explicit(&removals, 1, memory_order_relaxed);
}

static rook_cache_stats statistics(void)
{
    rook_cache_stats stats = ROOK_CACHE_STATS_INIT;
    expect(rook_cache_statistics(cache, &stats) == ROOK_OK);
    return stats;
}

static void put(uint64_t key, uint64_t version, uint64_t ttl)
{
    expect(rook_cache_put(cache, KEY(key), KEY(version), ttl) == ROOK_OK);
}

/* 0 for a miss. */
static uint64_t get(uint64_t key)
{
    uint64_t version = 0;
    (void)scheduler_take_counts();
    (void)rook_cache_get(cache, KEY(key), &version, sizeof version, NULL);
    expect(scheduler_take_counts().waits == 0);
    return version;
}

static uint64_t *own_result(void)
{
    return &results[scheduler_thread() % MOST_RACERS];
}

static uint64_t sum_of_results(void)
{
    return results[0] + results[1] + results[2];
}

/* Eviction. */

static void put_four(void)
{
    for (uint64_t key = 1; key <= 4; key++)
        put(key, 1, 0);
}

static void put_six(void)
{
    put_four();
    put(5, 1, 0);
    put(6, 1, 0);
}

static void put_two_new(void)
{
    uint64_t first = 10 * (uint64_t)scheduler_thread();
    put(first, 1, 0);
    put(first + 1, 1, 0);
}

static void put_1_and_get_it(void)
{
    put(1, 2, 0);
    expect(get(1) != 1);
}

static void is_exactly_full(void)
{
    expect(rook_cache_size(cache) == statistics().max_entries);
}

static void lower_limit(void)
{
    expect(rook_cache_set_limits(cache, 0, 2) == ROOK_OK);
}

static void clear_and_look(void)
{
    expect(rook_cache_clear(cache) == ROOK_OK);
    for (uint64_t key = 1; key <= 4; key++)
        expect(!get(key));
}

/* Expiry. */

static void put_mortal_1(void)
{
    put(1, 1, TTL);
    sync_store(&now, TTL - 1, seq_cst);
}

static void advance_and_expire(void)
{
    sync_store(&now, TTL, seq_cst);
    (void)rook_cache_expire(cache);
}

static void put_version_2(void)
{
    put(1, 2, 0);
}

static void holds_version_2(void)
{
    expect(get(1) == 2);
}

static void get_1(void)
{
    *own_result() = get(1);
}

static void touch_1(void)
{
    *own_result() = rook_cache_touch(cache, KEY(1), TTL) == ROOK_OK;
}

static void lasts_if_renewed(void)
{
    sync_store(&now, TTL, seq_cst);
    expect(get(1) == sum_of_results());
}

/* The new value comes before the old one expires, so there is no moment to miss. */
static void replace_then_advance(void)
{
    put(1, 2, 0);
    sync_store(&now, TTL, seq_cst);
}

static void hit_1(void)
{
    expect(get(1));
}

static void put_five_and_one_mortal(void)
{
    put_six();
    put(1, 1, 1);
    put(1, 1, 0);
    sync_store(&now, 1, seq_cst);
}

static void make_2_mortal(void)
{
    expect(rook_cache_touch(cache, KEY(2), 1) == ROOK_OK);
}

static void expire(void)
{
    (void)rook_cache_expire(cache);
}

static void expired_entry_goes_first(void)
{
    sync_store(&now, TTL, seq_cst);
    put(7, 1, 0);
    expect(statistics().evicted == 0);
}

/* Compaction. Key 1 lies among dead fillers, and the next few writes will move it. */

static uint64_t fillers_before_move;

static const void *address_of_1(void)
{
    rook_bytes value;
    expect(rook_cache_peek(cache, KEY(1), &value, NULL));
    return value.data;
}

static void put_1_among_fillers(void)
{
    put_mortal_1();
    const void *address = address_of_1();
    if (!fillers_before_move) { /* the first run finds out, and so races with no move */
        for (; address_of_1() == address; fillers_before_move++)
            put(FILLER, 1, 0);
        return;
    }
    for (uint64_t i = 1; i < fillers_before_move; i++)
        put(FILLER, 1, 0);
}

static void put_filler(void)
{
    put(FILLER, 1, 0);
}

static void put_many_fillers(void)
{
    for (int i = 0; i < 40; i++)
        put_filler();
}

static void remove_1(void)
{
    expect(rook_cache_remove(cache, KEY(1)) == ROOK_OK);
}

static void lacks_1(void)
{
    expect(!get(1) && rook_cache_size(cache) == 1);
}

static rook_cache_action add_one(const rook_bytes *current, rook_cache_draft *draft, void *unused)
{
    (void)unused;
    uint64_t *room = rook_cache_draft_value(draft, sizeof *room, 0);
    *room = (current ? *(const uint64_t *)current->data : 0) + 1;
    return ROOK_CACHE_AMEND;
}

static void increment_1(void)
{
    expect(rook_cache_update(cache, KEY(1), add_one, NULL) == ROOK_OK);
}

/* Loads. Each gives version 7. */

static rook_status load_7(rook_bytes key, rook_cache_draft *draft, void *unused)
{
    (void)key, (void)unused;
    sync_add(&loads, 1, relaxed);
    *(uint64_t *)rook_cache_draft_value(draft, sizeof(uint64_t), 0) = 7;
    return ROOK_OK;
}

static void load_1(void)
{
    expect(rook_cache_get_or_load(cache, KEY(1), load_7, NULL, own_result(), sizeof(uint64_t),
                                  NULL) == ROOK_OK);
}

static void has_loaded_once(void)
{
    expect(loads == 1 && sum_of_results() == 7 + 7 && get(1) == 7);
}

/* A load that has begun by now must not be stored. */
static void remove_1_after_a_load_began(void)
{
    bool has_begun = sync_load(&loads, relaxed);
    (void)rook_cache_remove(cache, KEY(1));
    *own_result() = has_begun ? FILLER : 0;
}

static void load_was_not_stored(void)
{
    expect(sum_of_results() < FILLER || !get(1));
}

static rook_status load_other(rook_bytes key, rook_cache_draft *draft, void *unused)
{
    uint64_t other = 3 - *(const uint64_t *)key.data;
    rook_status status = rook_cache_get_or_load(cache, KEY(other), load_7, NULL, NULL, 0, NULL);
    *own_result() = status == ROOK_WOULD_DEADLOCK;
    return load_7(key, draft, unused);
}

static void load_crosswise(void)
{
    uint64_t key = 1 + scheduler_thread() % 2;
    expect(rook_cache_get_or_load(cache, KEY(key), load_other, NULL, NULL, 0, NULL) ==
           ROOK_TOO_LARGE);
}

static void one_at_most_gave_way(void)
{
    expect(sum_of_results() <= 1 && get(1) == 7 && get(2) == 7);
}

/* Objects, all with one hash. An object is its key and then its version. */

static void destroy_object(void *object, const rook_cache_cause *cause, void *unused)
{
    (void)unused;
    memset(object, 0, 2 * sizeof(uint64_t));
    if (cause)
        atomic_fetch_add_explicit(&removals, 1, memory_order_relaxed);
}

static bool object_has_key(const void *object, const void *key)
{
    expect(*(const uint64_t *)object);
    return *(const uint64_t *)object == *(const uint64_t *)key;
}

#define OBJECT_KEY(number) (&(rook_cache_object_key){0, object_has_key, &(uint64_t){number}})

static uint64_t *make_object(uint64_t key, uint64_t version)
{
    uint64_t *object = rook_cache_object_allocate(cache);
    object[0] = key;
    object[1] = version;
    return object;
}

static void put_object(uint64_t key)
{
    uint64_t *object = make_object(key, 1);
    expect(rook_cache_object_put(cache, OBJECT_KEY(key), object, (rook_cache_object_terms){0}) ==
           ROOK_OK);
    rook_cache_object_release(cache, object);
}

static void put_object_1(void)
{
    put_object(1);
}

static void put_objects_1_and_2(void)
{
    put_object(1);
    put_object(2);
}

static void put_object_3(void)
{
    put_object(3);
}

static void find_object_1(void)
{
    uint64_t *object = rook_cache_object_find(cache, OBJECT_KEY(1));
    expect(object && object[1]);
    rook_cache_object_release(cache, object);
}

static rook_status load_object_7(void *object, rook_cache_object_terms *terms, void *unused)
{
    (void)terms, (void)unused;
    sync_add(&loads, 1, relaxed);
    ((uint64_t *)object)[1] = 7;
    return ROOK_OK;
}

static void load_object_3(void)
{
    void *found = rook_cache_object_find(cache, OBJECT_KEY(3));
    uint64_t *object = make_object(3, 0);
    expect(found || rook_cache_object_load(cache, OBJECT_KEY(3), object, load_object_7, NULL,
                                           &found) == ROOK_OK);
    expect(((uint64_t *)found)[1] == 7);
    rook_cache_object_release(cache, found);
    rook_cache_object_release(cache, object);
}

static void holds_three_objects(void)
{
    expect(rook_cache_size(cache) == 3 && loads <= 1);
}

static void *run_thread(void *body)
{
    (*(void (**)(void))body)();
    return NULL;
}

static void run_race(void *context, uint64_t seed)
{
    (void)seed;
    struct race *race = context;
    rook_options table = {.size = sizeof table, .seed = 1, .allocator = &heap_allocator};
    rook_cache_options options = race->options;
    options.size = sizeof options;
    options.max_entries = options.max_entries ? options.max_entries : FILLER;
    options.max_bytes = 8 << 10; /* so small that it keeps no dead space */
    options.now_ns = read_clock;
    options.removed = race->has_objects ? NULL : count_removal;
    options.table = &table;
    rook_cache_object_type type = {2 * sizeof(uint64_t), sizeof(uint64_t), destroy_object};
    expect((race->has_objects ? rook_cache_create_for_objects(&options, &type, &cache)
                              : rook_cache_create(&options, &cache)) == ROOK_OK);
    now = removals = loads = 0;
    memset(results, 0, sizeof results);
    if (race->set_up)
        race->set_up();
    scheduler_settle();

    for (size_t i = 0; i < MOST_RACERS && race->threads[i]; i++) {
        unsigned thread = scheduler_spawn(run_thread, &race->threads[i], false);
        scheduler_put_in_shard(thread, this_shard()); /* so that all append to the same block */
    }
    scheduler_run_workers();
    if (race->check)
        race->check();
    rook_cache_stats stats = statistics();
    rook_cache_destroy(cache);
    expect(removals ==
           stats.entries + stats.evicted + stats.expired + stats.replaced + stats.removed);
}

static void holds_in_every_schedule(void **state)
{
    struct race *race = *state;
    struct program program = {
        .name = "cache", .run = run_race, .context = race, .memory = IF_MODELLED(MEMORY_C11)};
    fillers_before_move = 0;
    explore_seed(&program, 1);
    unreached = race->reaches;
    assert_true(explore_exhaustively(&program, race->preemptions ? race->preemptions : 1) > 2);
    for (uint64_t seed = 1; seed <= SEEDS; seed++)
        explore_seed(&program, seed);
    assert_null(unreached);
}

#define RACE(label, ...)                                       \
    {                                                          \
        .name = (label), .test_func = holds_in_every_schedule, \
        .initial_state = &(struct race){__VA_ARGS__},          \
    }
#define MOVES .set_up = put_1_among_fillers, .reaches = "cache entry moved"
#define EXTENDS .options.extend_on_hit = true

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        RACE("evict: one entry", .options.max_entries = 1,
             .threads = {put_two_new, put_1_and_get_it}, .check = is_exactly_full),
        RACE("evict: the last room", .options.max_entries = 6, .set_up = put_four,
             .threads = {put_two_new, put_two_new}, .check = is_exactly_full,
             .reaches = "cache shards doubled"),
        RACE("evict: a lower limit", .options.max_entries = 7, .set_up = put_six,
             .threads = {put_two_new, lower_limit}, .check = is_exactly_full,
             .reaches = "cache shards halved"),
        RACE("evict: clear", .set_up = put_four, .threads = {put_two_new, clear_and_look}),

        RACE("expire: put", .set_up = put_mortal_1, .threads = {advance_and_expire, put_version_2},
             .check = holds_version_2),
        RACE("expire: touch", .set_up = put_mortal_1, .threads = {advance_and_expire, touch_1},
             .check = lasts_if_renewed),
        RACE("expire: hit", EXTENDS, .set_up = put_mortal_1, .threads = {advance_and_expire, get_1},
             .check = lasts_if_renewed, .preemptions = 2),
        RACE("expire: replaced", .set_up = put_mortal_1, .threads = {replace_then_advance, hit_1}),
        RACE("expire: earliest", .options.max_entries = 6, .set_up = put_five_and_one_mortal,
             .threads = {make_2_mortal, expire}, .check = expired_entry_goes_first),

        RACE("move: put", MOVES, .threads = {put_filler, put_version_2}, .check = holds_version_2),
        RACE("move: remove", MOVES, .threads = {put_filler, remove_1}, .check = lacks_1),
        RACE("move: hit", MOVES, EXTENDS, .threads = {put_filler, get_1},
             .check = lasts_if_renewed),
        RACE("move: touch", MOVES, .threads = {put_filler, touch_1}, .check = lasts_if_renewed),
        RACE("move: update", MOVES, .threads = {put_filler, increment_1}, .check = holds_version_2),
        RACE("move: pending", .threads = {put_version_2, put_many_fillers},
             .check = holds_version_2, .reaches = "cache entry awaited"),
        RACE("update: update", .threads = {increment_1, increment_1}, .check = holds_version_2),

        RACE("load: load", .threads = {load_1, load_1}, .check = has_loaded_once,
             .reaches = "cache load awaited"),
        RACE("load: put", .threads = {load_1, put_version_2}, .check = holds_version_2),
        RACE("load: remove", .threads = {load_1, remove_1_after_a_load_began},
             .check = load_was_not_stored),
        RACE("load: crosswise", .threads = {load_crosswise, load_crosswise},
             .check = one_at_most_gave_way, .reaches = "cache load awaited"),

        RACE("objects: find", .has_objects = true, .set_up = put_object_1,
             .threads = {put_object_1, find_object_1}),
        RACE("objects: find among others", .has_objects = true, .set_up = put_objects_1_and_2,
             .threads = {put_object_1, find_object_1}),
        RACE("objects: add", .has_objects = true, .set_up = put_objects_1_and_2,
             .threads = {put_object_3, put_object_3}, .check = holds_three_objects),
        RACE("objects: load", .has_objects = true, .set_up = put_objects_1_and_2,
             .threads = {load_object_3, load_object_3}, .check = holds_three_objects,
             .reaches = "cache load awaited"),
    };
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
