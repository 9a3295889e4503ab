/* The rules of reclaim/throttle.h, and the limit, on a clock that is passed in. */
#include "reclaim/fixture.h"

enum { LIMIT = 8 * MIB };

static struct account account;
static atomic_size_t processors = 2;
static size_t holdouts;

/* NOLINTBEGIN(bugprone-reserved-identifier): the names that the linker's --wrap gives */
size_t __wrap_rook_thread_processors(void)
{
    return processors;
}

size_t __wrap_rook_registry_count_holdouts(void)
{
    return holdouts;
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void fill_account(size_t bytes)
{
    rook_account_init(&account, LIMIT);
    rook_account_add(&account, bytes);
}

static uint64_t time_throttled(void (*in_sleep)(void))
{
    use_test_clock(TIME_FLIES, in_sleep);
    uint64_t start = test_time;
    rook_throttle_on(&account);
    return test_time - start;
}

static void nobody_waits_within_the_limit(void **state)
{
    (void)state;
    fill_account(LIMIT);
    assert_false(account_is_over(&account));
    assert_int_equal(time_throttled(NULL), 0);
    rook_account_add(&account, 1);
    assert_true(account_is_over(&account));
}

static void release_a_mebibyte(void)
{
    rook_account_release(&account, MIB);
}

static void a_wait_ends_as_soon_as_there_is_room(void **state)
{
    (void)state;
    fill_account(LIMIT + 3 * MIB);
    time_throttled(release_a_mebibyte);
    assert_int_equal(throttled_sleeps, 3);
    assert_false(account_is_over(&account));
}

static void release_a_byte(void)
{
    rook_account_release(&account, 1);
}

static void slow_releases_end_a_wait_at_its_deadline_and_the_limit_holds(void **state)
{
    (void)state;
    fill_account(2 * LIMIT);
    assert_int_equal(time_throttled(release_a_byte), LONGEST_WAIT);
    assert_true(account_is_over(&account));
}

static void a_stall_doubles_the_ceiling_and_releases_bring_it_back(void **state)
{
    (void)state;
    size_t count = LIMIT + 1;
    fill_account(count);
    for (int stalls = 0; stalls < 3; stalls++) {
        assert_int_equal(time_throttled(NULL), STALLED_AFTER);
        rook_account_add(&account, count);
        assert_false(account_is_over(&account));
        rook_account_add(&account, 1);
        assert_true(account_is_over(&account));
        count = 2 * count + 1;
    }
    rook_account_release(&account, count);
    rook_account_add(&account, LIMIT + 1);
    assert_true(account_is_over(&account));
}

static void writers_cannot_keep_a_raised_ceiling_up(void **state)
{
    (void)state;
    size_t count = (size_t)8 * LIMIT;
    fill_account(count);
    time_throttled(NULL);
    for (int turn = 0; turn < 1000; turn++) {
        while (rook_account_try_add(&account, MIB))
            count += MIB;
        release_a_mebibyte();
        count -= MIB;
    }
    assert_in_range(count, 1, LIMIT + MIB);
}

static void stop_the_process(void)
{
    test_time += (uint64_t)100 * LONGEST_WAIT;
}

static void a_stop_of_the_whole_process_is_no_stall(void **state)
{
    (void)state;
    fill_account(2 * LIMIT);
    time_throttled(stop_the_process);
    assert_true(account_is_over(&account));
}

static void let_a_reader_run(void)
{
    holdouts--;
}

static void readers_that_leave_one_by_one_are_no_stall(void **state)
{
    (void)state;
    fill_account(2 * LIMIT);
    holdouts = 1000;
    assert_int_equal(time_throttled(let_a_reader_run), LONGEST_WAIT);
    assert_true(account_is_over(&account));
}

static void expect_no_wait(rook_deferred *node)
{
    (void)node;
    require(time_throttled(NULL) == 0);
}

static void a_thread_does_not_wait_where_it_would_hold_up_releases(void **state)
{
    (void)state;
    fill_account(2 * LIMIT);
    rook_deferred node;
    rook_read_begin();
    expect_no_wait(&node);
    rook_read_end();
    rook_defer(&node, expect_no_wait);
    assert_int_equal(rook_barrier(), ROOK_OK);
    rook_retire(&node, expect_no_wait, 1);
    assert_int_equal(rook_barrier(), ROOK_OK);
}

static size_t admitted_side_by_side(size_t bytes)
{
    enum { MOST = 1000 };
    static struct admission admissions[MOST];
    use_test_clock(TIME_FLIES, NULL);
    size_t count = 0;
    while (count < MOST && throttled_sleeps == 0)
        require(before_write(BACKLOG_MEMORY, bytes, &admissions[count++]) == ROOK_OK);
    for (size_t i = 0; i < count; i++)
        after_write(admissions[i]);
    rook_account_release(&rook_backlog_accounts[BACKLOG_MEMORY], 0); /* which ends the stall */
    return count - 1;
}

static void large_writes_count_from_before_they_allocate(void **state)
{
    (void)state;
    rook_reclaimer_set_limit(LIMIT);
    assert_in_range(admitted_side_by_side(MIB / 4), LIMIT / MIB * 2, LIMIT / MIB * 4);
    assert_in_range(admitted_side_by_side((size_t)100 * LIMIT), 4, 5);
    assert_false(account_is_over(&rook_backlog_accounts[BACKLOG_MEMORY]));
}

static void forget(rook_deferred *node)
{
    (void)node;
}

static void read_only(size_t index, void *unused)
{
    (void)index;
    (void)unused;
    rook_read_begin();
    rook_read_end();
    require(throttled_sleeps == 0);
}

static void only_a_thread_that_has_retired_waits_at_the_end_of_its_section(void **state)
{
    (void)state;
    rook_deferred node;
    park_reader();
    rook_read_begin();
    rook_retire(&node, forget, USUAL_LIMIT);
    run_threads(1, read_only, NULL);
    assert_int_equal(throttled_sleeps, 0);
    rook_read_end();
    assert_true(throttled_sleeps > 0);
    dismiss_reader();
    assert_int_equal(rook_barrier(), ROOK_OK);
}

static void a_reader_that_is_as_slow_as_before_is_no_stall(void **state)
{
    (void)state;
    rook_deferred nodes[2];
    for (size_t i = 0; i < 2; i++) {
        park_reader();
        rook_retire(&nodes[i], forget, 1);
        await_grace_period_start();
        fill_account(2 * LIMIT);
        assert_int_equal(time_throttled(NULL), i == 0 ? STALLED_AFTER : LONGEST_WAIT);
        assert_int_equal(account_is_over(&account), i == 1);
        test_time += STALLED_AFTER;
        dismiss_reader();
        await(backlog_now().pending_bytes == 0);
    }
}

static size_t limit_in_force(void)
{
    rook_backlog_review(0);
    return (size_t)(rook_backlog_accounts[BACKLOG_MEMORY].limit +
                    rook_backlog_accounts[BACKLOG_CALLBACKS].limit);
}

static void the_limit_grows_with_the_processors_unless_it_is_set(void **state)
{
    (void)state;
    const size_t limits[][2] = {{1, 64}, {16, 64}, {17, 68}, {128, 512}, {2, 64}};
    for (size_t i = 0; i < sizeof limits / sizeof *limits; i++) {
        processors = limits[i][0];
        assert_int_equal(limit_in_force(), limits[i][1] * MIB);
        rook_reclaimer_set_limit(LIMIT);
        assert_int_equal(limit_in_force(), LIMIT);
        rook_reclaimer_set_limit(0);
    }
    rook_reclaimer_set_limit(SIZE_MAX);
    assert_false(account_is_over(&rook_backlog_accounts[BACKLOG_MEMORY]));
}

static void retire_a_mebibyte(size_t index, void *nodes)
{
    rook_retire((rook_deferred *)nodes + index, forget, MIB);
}

static void retire_side_by_side(size_t writers)
{
    rook_deferred first;
    rook_deferred nodes[8];
    park_reader();
    rook_retire(&first, forget, 1);
    await_grace_period_start();
    run_threads(writers, retire_a_mebibyte, nodes);
    dismiss_reader();
    assert_int_equal(rook_barrier(), ROOK_OK);
}

static void the_limit_is_lower_while_writers_outnumber_the_processors(void **state)
{
    (void)state;
    retire_side_by_side(processors);
    assert_int_equal(limit_in_force(), USUAL_LIMIT);
    retire_side_by_side(processors + 1);
    assert_int_equal(limit_in_force(), USUAL_LIMIT / 4);
    test_time += LONGEST_WAIT;
    assert_int_equal(limit_in_force(), USUAL_LIMIT);
}

#define TEST(name) cmocka_unit_test_setup(name, start_afresh)

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        TEST(nobody_waits_within_the_limit),
        TEST(a_wait_ends_as_soon_as_there_is_room),
        TEST(slow_releases_end_a_wait_at_its_deadline_and_the_limit_holds),
        TEST(a_stall_doubles_the_ceiling_and_releases_bring_it_back),
        TEST(writers_cannot_keep_a_raised_ceiling_up),
        TEST(a_stop_of_the_whole_process_is_no_stall),
        TEST(readers_that_leave_one_by_one_are_no_stall),
        TEST(a_reader_that_is_as_slow_as_before_is_no_stall),
        TEST(a_thread_does_not_wait_where_it_would_hold_up_releases),
        TEST(large_writes_count_from_before_they_allocate),
        TEST(the_limit_grows_with_the_processors_unless_it_is_set),
        TEST(the_limit_is_lower_while_writers_outnumber_the_processors),
        TEST(only_a_thread_that_has_retired_waits_at_the_end_of_its_section),
    };
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
