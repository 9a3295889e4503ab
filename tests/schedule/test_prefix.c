/*
 * rook_prefix's lookups beside a writer, on drawn programs. Each answer must be right after some
 * number of the writes: no fewer than the reader knows of, and no fewer than for the last answer.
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
static struct write {
    struct key key;
    bool removes;
} writes[WRITES];

static struct key queries[QUERIES];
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
        while (i > 0 && (writes[i - 1].key.length != length ||
                         writes[i - 1].key.bits != first_bits(query.bits, length)))
            i--;
        if (i > 0 && !writes[i - 1].removes)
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
        rook_bits key = {&writes[i].key.bits, writes[i].key.length};
        pointees[i] = true;
        rook_status status =
            writes[i].removes ? rook_prefix_remove(prefix, key) : rook_prefix_put(prefix, key, i);
        if (status != ROOK_OK && status != ROOK_NOT_FOUND)
            run_failed("write %zu: %s", i, rook_strerror(status));
        sync_store(&finished, i + 1, release);
    }
}

static void *write_all(void *unused)
{
    apply_writes(SETUP_WRITES, WRITES);
    return unused;
}

static void *query_all(void *unused)
{
    size_t count = sync_load(&finished, acquire);
    for (size_t i = 0; i < QUERIES; i++) {
        struct match seen = {0};
        seen.found = rook_prefix_match(prefix, (rook_bits){&queries[i].bits, queries[i].length},
                                       &seen.length, &seen.value);
        while (count <= WRITES && !is_same(seen, match_after(count, queries[i])))
            count++;
        if (count > WRITES || (seen.found && !pointees[seen.value]))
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

static void draw_program(uint64_t *stream)
{
    for (size_t i = 0; i < WRITES; i++) {
        bool is_old = i > 0 && random_next(stream) % (i < SETUP_WRITES ? 4 : 2) == 0;
        writes[i].key = is_old ? writes[random_next(stream) % i].key
                               : draw_key(stream, random_next(stream) % (LONGEST_KEY + 1));
        writes[i].removes = is_old && random_next(stream) % 3 > 0;
        pointees[i] = false;
    }
    for (size_t i = 0; i < QUERIES; i++)
        queries[i] = draw_key(stream, LONGEST_KEY);
}

static void run_program(void *fixed_seed, uint64_t seed)
{
    uint64_t stream = fixed_seed ? *(uint64_t *)fixed_seed : seed;
    draw_program(&stream);
    rook_options options = ROOK_OPTIONS_INIT;
    options.allocator = &heap_allocator;
    options.seed = 1;
    require(rook_prefix_create(&options, &prefix) == ROOK_OK);
    apply_writes(0, SETUP_WRITES);
    scheduler_settle();

    /* So that the writer comes to announce a step. */
    require(prefix->steps < STEPS_PER_ANNOUNCEMENT / 2);
    prefix->steps = STEPS_PER_ANNOUNCEMENT - 1 - random_next(&stream) % 16;

    scheduler_spawn(write_all, NULL, false);
    scheduler_spawn(query_all, NULL, false);
    scheduler_run_workers();
    rook_prefix_destroy(prefix);
}

static const struct program drawn = {
    .name = "prefix", .run = run_program, .memory = MEMORY_C11, .reorderings = 1};

static void lookup_sees_one_instant_after_any_preemption(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= PROGRAMS; seed++) {
        struct program program = drawn;
        program.context = &seed;
        assert_true(explore_exhaustively(&program, 1) > 2);
    }
}

static void lookup_sees_one_instant_in_random_schedules(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= SEEDS; seed++)
        explore_seed(&drawn, seed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lookup_sees_one_instant_after_any_preemption),
        cmocka_unit_test(lookup_sees_one_instant_in_random_schedules),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
