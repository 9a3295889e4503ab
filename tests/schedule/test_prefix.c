/*
 * rook_prefix's lookups beside a writer. Each answer must be right after some number of the writes:
 * no fewer than the reader knows of, and no fewer than for the last answer.
 */
#include "base/random.h"
#include "prefix/trie.h"
#include "schedule/machine/explore.h"
#include "schedule/machine/heap.h"
#include "support/test.h"

#include <rookery/prefix.h>

enum {
    LONGEST_KEY = 4,
    SETUP_WRITES = 5,
    WRITES = SETUP_WRITES + 4,
    QUERIES = 4,
    PROGRAMS = 12,
    SEEDS = 3000,
};

struct key {
    unsigned char bits; /* from the highest on */
    size_t length;
};

struct match {
    bool found;
    size_t length;
    uint64_t value;
};

/* A put stores its own index. */
struct write {
    struct key key;
    bool removes;
};

static struct race {
    struct write writes[WRITES];
    size_t setup_count; /* of the writes, which the main thread makes */
    size_t write_count;
    struct key queries[QUERIES];
    size_t query_count;
    unsigned announced_step; /* of the writer's, counted from 1 */
} race;

static rook_prefix *prefix;
static atomic_size_t finished;
static bool pointees[WRITES]; /* a value may be a pointer, and stands for one of these */

static unsigned char first_bits(unsigned char bits, size_t length)
{
    return bits & (unsigned char)(0xff00 >> length);
}

static struct match match_after(size_t count, struct key query)
{
    struct match best = {0};
    for (size_t length = 0; length <= query.length; length++) {
        size_t i = count;
        while (i > 0 && (race.writes[i - 1].key.length != length ||
                         race.writes[i - 1].key.bits != first_bits(query.bits, length)))
            i--;
        if (i > 0 && !race.writes[i - 1].removes)
            best = (struct match){true, length, i - 1};
    }
    return best;
}

static bool is_same(struct match a, struct match b)
{
    return a.found == b.found && (!a.found || (a.length == b.length && a.value == b.value));
}

static void apply_writes(size_t first, size_t end)
{
    for (size_t i = first; i < end; i++) {
        rook_bits key = {&race.writes[i].key.bits, race.writes[i].key.length};
        pointees[i] = true;
        rook_status status = race.writes[i].removes ? rook_prefix_remove(prefix, key)
                                                    : rook_prefix_put(prefix, key, i);
        if (status != ROOK_OK && status != ROOK_NOT_FOUND)
            run_failed("write %zu: %s", i, rook_strerror(status));
        sync_store(&finished, i + 1, release);
    }
}

static void *write_all(void *unused)
{
    apply_writes(race.setup_count, race.write_count);
    return unused;
}

static void *query_all(void *unused)
{
    size_t count = sync_load(&finished, acquire);
    for (size_t i = 0; i < race.query_count; i++) {
        struct match seen = {0};
        seen.found =
            rook_prefix_match(prefix, (rook_bits){&race.queries[i].bits, race.queries[i].length},
                              &seen.length, &seen.value);
        while (count <= race.write_count && !is_same(seen, match_after(count, race.queries[i])))
            count++;
        if (count > race.write_count || (seen.found && !pointees[seen.value]))
            run_failed("query %zu has an answer that was not right at any time", i);
    }
    if (scheduler_take_counts().waits)
        run_failed("a lookup waited");
    return unused;
}

/* Keys lie near one path, so that they lead through one another. */
static struct key draw_key(uint64_t *stream, size_t length)
{
    unsigned char stray = (unsigned char)(0x80 >> random_next(stream) % (2 * (size_t)LONGEST_KEY));
    return (struct key){first_bits(stray, length), length};
}

static void draw_race(uint64_t seed)
{
    uint64_t *stream = &seed;
    race =
        (struct race){.setup_count = SETUP_WRITES, .write_count = WRITES, .query_count = QUERIES};
    for (size_t i = 0; i < WRITES; i++) {
        bool is_old = i > 0 && random_next(stream) % (i < SETUP_WRITES ? 4 : 2) == 0;
        race.writes[i].key = is_old ? race.writes[random_next(stream) % i].key
                                    : draw_key(stream, random_next(stream) % (LONGEST_KEY + 1));
        race.writes[i].removes = is_old && random_next(stream) % 3 > 0;
    }
    for (size_t i = 0; i < QUERIES; i++)
        race.queries[i] = draw_key(stream, LONGEST_KEY);
    race.announced_step = 1 + (unsigned)(random_next(stream) % 16);
}

static void run_race(void *unused, uint64_t seed)
{
    (void)unused, (void)seed;
    rook_options options = ROOK_OPTIONS_INIT;
    options.allocator = &heap_allocator;
    options.seed = 1;
    require(rook_prefix_create(&options, &prefix) == ROOK_OK);
    memset(pointees, 0, sizeof pointees);
    finished = 0;
    apply_writes(0, race.setup_count);
    scheduler_settle();

    require(prefix->steps < STEPS_PER_ANNOUNCEMENT - race.announced_step);
    prefix->steps = STEPS_PER_ANNOUNCEMENT - race.announced_step;
    scheduler_spawn(write_all, NULL, false);
    scheduler_spawn(query_all, NULL, false);
    scheduler_run_workers();
    rook_prefix_destroy(prefix);
}

static const struct program weak = {.name = "prefix", .run = run_race, .memory = MEMORY_C11};

static void explore(unsigned preemptions, unsigned reorderings)
{
    struct program program = weak;
    program.reorderings = reorderings;
    assert_true(explore_exhaustively(&program, preemptions) > 2);
}

/* The last of the four steps is announced, and a reader must then miss none of them. */
static void horizon_comes_with_the_steps_before_it(void **state)
{
    (void)state;
    const struct key empty = {0, 0};
    const struct key one = {0x80, 1};
    race = (struct race){
        {{empty, false}, {one, false}, {empty, true}, {one, false}}, 1, 4, {one}, 1, 4};
    explore(1, 3);
}

static void stored_flag_comes_with_its_value(void **state)
{
    (void)state;
    const struct key empty = {0, 0};
    race = (struct race){{{empty, false}, {empty, true}, {empty, false}}, 2, 3, {empty}, 1, 0};
    explore(1, 3);
}

static void lookup_climbs_from_a_new_leaf_to_a_newer_parent(void **state)
{
    (void)state;
    const struct key leaf = {0xc0, 4};
    race = (struct race){{{leaf, false}, {{0xc0, 2}, false}}, 0, 2, {leaf}, 1, 0};
    explore(2, 1);
}

static void lookup_sees_one_instant_after_any_preemption(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= PROGRAMS; seed++) {
        draw_race(seed);
        explore(1, 1);
    }
}

static void lookup_sees_one_instant_in_random_schedules(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        draw_race(seed);
        explore_seed(&weak, seed);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(horizon_comes_with_the_steps_before_it),
        cmocka_unit_test(stored_flag_comes_with_its_value),
        cmocka_unit_test(lookup_climbs_from_a_new_leaf_to_a_newer_parent),
        cmocka_unit_test(lookup_sees_one_instant_after_any_preemption),
        cmocka_unit_test(lookup_sees_one_instant_in_random_schedules),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
