/* Throttled writers beside the reclaimer, with their sleeps running out at will. */
#include "reclaim/backlog.h"
#include "reclaim/clock.h"
#include "reclaim/queue.h"
#include "reclaim/reclaim.h"
#include "reclaim/worker.h"
#include "schedule/machine/explore.h"
#include "schedule/machine/system.h"
#include "support/test.h"

enum {
    WRITERS = 2,
    LIMIT = 16 * QUEUE_STEP,
    SEEDS = UNDER_TSAN || UNDER_ASAN ? 100 : 2000,
};

static struct account *const account = &rook_backlog_accounts[BACKLOG_MEMORY];
static rook_deferred nodes[WRITERS];
static atomic_bool is_released[WRITERS];
static atomic_uint admitted;
static uint64_t start;

static bool may_have_given_up(void)
{
    return reclaim_clock()->now() - start >= STALLED_AFTER - LONGEST_WAIT / 10;
}

static void release(rook_deferred *node)
{
    sync_store(&is_released[node - nodes], true, relaxed);
}

static void *retire_too_much(void *node)
{
    rook_retire(node, release, LIMIT);
    after_write(NO_ADMISSION);
    if (!is_released[(rook_deferred *)node - nodes] && !may_have_given_up())
        run_failed("a writer went on while the account was over its limit");
    return NULL;
}

/* There is room for one. */
static void *write_something_large(void *unused)
{
    struct admission admission;
    if (before_write(BACKLOG_MEMORY, LIMIT, &admission) != ROOK_OK)
        run_failed("a write was refused");
    if (sync_add(&admitted, 1, relaxed) > 0 && !may_have_given_up())
        run_failed("two writers took the last room");
    sync_sub(&admitted, 1, relaxed);
    after_write(admission);
    return unused;
}

struct race {
    void *(*writer)(void *);
    size_t taken; /* of the account, throughout */
    unsigned refused_threads;
};

static void run_race(void *context, uint64_t seed)
{
    (void)seed;
    const struct race *race = context;
    system_pass_time(RETRY_AFTER);
    start = reclaim_clock()->now();
    rook_account_init(account, 0);
    rook_reclaimer_set_limit(LIMIT);
    rook_account_add(account, race->taken);
    system_refuse_threads(race->refused_threads);
    scheduler_treat_reclaimer_as_worker();
    for (size_t i = 0; i < WRITERS; i++) {
        is_released[i] = false;
        scheduler_spawn(race->writer, &nodes[i], false);
    }
    scheduler_run_workers();
    if (race->refused_threads && !is_released[0] && !is_released[1])
        run_failed("no writer released anything in the reclaimer's place");

    system_pass_time(RETRY_AFTER);
    rook_barrier();
    scheduler_settle();
    if (account->retired != (ptrdiff_t)race->taken || account->reserved || account->waiters)
        run_failed("the account is not even at the end");
}

static void explore(struct race race, unsigned preemptions)
{
    struct program program = {.name = "throttle", .run = run_race, .context = &race};
    uint64_t schedules = explore_exhaustively(&program, preemptions);
    assert_true(schedules > 1);
    print_message("%llu schedules\n", (unsigned long long)schedules);
    for (uint64_t seed = 1; seed <= SEEDS; seed++)
        explore_seed(&program, seed);
}

static void a_writer_waits_until_the_account_has_fallen(void **state)
{
    (void)state;
    explore((struct race){.writer = retire_too_much}, 0);
}

static void without_a_reclaimer_a_writer_releases_in_its_place(void **state)
{
    (void)state;
    explore((struct race){retire_too_much, .refused_threads = 1}, 1);
}

static void large_writers_do_not_take_the_same_room(void **state)
{
    (void)state;
    explore((struct race){write_something_large, .taken = LIMIT / 8 * 5}, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_writer_waits_until_the_account_has_fallen),
        cmocka_unit_test(without_a_reclaimer_a_writer_releases_in_its_place),
        cmocka_unit_test(large_writers_do_not_take_the_same_room),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
