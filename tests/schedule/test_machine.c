/* The scheduler itself: that it finds every interleaving, and that a seed replays exactly. */
#include "schedule/machine/explore.h"
#include "schedule/tables/case.h"
#include "support/test.h"
#include "sync/atomic.h"

enum { WRITES = 3, ORDERS = 1 << 2 * WRITES };

struct interleaving {
    atomic_uint count;
    atomic_uint own[FIBERS]; /* uncontended */
    atomic_uint order;       /* a bit for each write, which says whose it was */
    bool seen[ORDERS];
};

static void *write_in_turn(void *context)
{
    struct interleaving *interleaving = context;
    for (int i = 0; i < WRITES; i++) {
        sync_add(&interleaving->own[scheduler_thread()], 1, relaxed);
        unsigned position = sync_add(&interleaving->count, 1, seq_cst);
        interleaving->order += (scheduler_thread() - 1) << position;
    }
    return NULL;
}

static void interleave_two_threads(void *context, uint64_t seed)
{
    (void)seed;
    struct interleaving *interleaving = context;
    interleaving->count = interleaving->order = 0;
    scheduler_spawn(write_in_turn, interleaving, false);
    scheduler_spawn(write_in_turn, interleaving, false);
    scheduler_run_workers();
    interleaving->seen[interleaving->order] = true;
}

static size_t orders_seen(const struct interleaving *interleaving)
{
    size_t count = 0;
    for (size_t i = 0; i < ORDERS; i++)
        count += interleaving->seen[i];
    return count;
}

/* Of the 20 ways to interleave 3 writes with 3, these many change threads at most 1, 2 ... times.
 */
static void search_finds_just_the_orders_within_its_bound(void **state)
{
    (void)state;
    const size_t expected[] = {2, 6, 14, 18, 20};
    for (unsigned bound = 0; bound < sizeof expected / sizeof *expected; bound++) {
        struct interleaving interleaving = {0};
        explore_exhaustively(&(struct program){.name = "interleaving",
                                               .run = interleave_two_threads,
                                               .context = &interleaving},
                             bound);
        assert_int_equal(orders_seen(&interleaving), expected[bound]);
    }
}

static void random_priorities_find_every_order(void **state)
{
    (void)state;
    struct interleaving interleaving = {0};
    for (uint64_t seed = 1; seed <= 3000; seed++)
        explore_seed(&(struct program){.name = "interleaving",
                                       .run = interleave_two_threads,
                                       .context = &interleaving},
                     seed);
    assert_int_equal(orders_seen(&interleaving), 20);
}

static _Atomic uint64_t digest;

static void digest_access(const struct access *access)
{
    uint64_t sum = digest + (uintptr_t)access->address + scheduler_thread();
    digest = sum * 1000003;
}

static uint64_t digest_of(struct table_case *test, uint64_t seed)
{
    digest = 0;
    explore_seed(&(struct program){.name = "replay",
                                   .run = case_run,
                                   .context = test,
                                   .observe = digest_access,
                                   .memory = IF_MODELLED(MEMORY_HARDWARE)},
                 seed);
    return digest;
}

static void seed_replays_every_access_whatever_ran_before(void **state)
{
    enum { SEEDS = 20 };
    const struct scenario drawn = {.name = "replay", .tables = DICTS};
    const struct variant variant = {.type = DICTS, .engine = options_of(state).engine};
    struct table_case test = {.scenario = &drawn, .variant = &variant};
    uint64_t digests[SEEDS + 1] = {0};

    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        digests[seed] = digest_of(&test, seed);
        assert_int_not_equal(digests[seed], digests[seed - 1]);
    }
    for (uint64_t seed = SEEDS; seed > 0; seed--)
        assert_int_equal(digest_of(&test, seed), digests[seed]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(search_finds_just_the_orders_within_its_bound),
        cmocka_unit_test(random_priorities_find_every_order),
        ON_EACH_ENGINE(seed_replays_every_access_whatever_ran_before),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
