/* The naps of one writer, on a clock that moves only while it naps. */
#include "sync/pace.h"
#include "support/test.h"
#include "sync/thread.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <time.h>

enum { MIB = 1 << 20, MILLISECOND = 1000, SECOND = 1000 * MILLISECOND, READERS = 100 };

static uint64_t now = SECOND; /* in microseconds */
static size_t backlog;
static size_t freed_per_microsecond;
static uint64_t stop_in_next_nap; /* for how long the whole process stands still */

/* NOLINTBEGIN(bugprone-reserved-identifier): the names that the linker's --wrap gives */
int __wrap_clock_gettime(clockid_t clock, struct timespec *time)
{
    (void)clock;
    *time = (struct timespec){(time_t)(now / SECOND), (long)(now % SECOND * 1000)};
    return 0;
}

void __wrap_rook_wait_nap(unsigned microseconds)
{
    now += microseconds + stop_in_next_nap;
    stop_in_next_nap = 0;
    rook_pace_progress(microseconds * freed_per_microsecond);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static size_t current_backlog(void)
{
    return backlog;
}

/* Returns the length of the nap. */
static uint64_t retire_one_step(void)
{
    uint64_t before = now;
    backlog += PACE_STEP;
    rook_pace_nap(PACE_STEP, current_backlog);
    return now - before;
}

static void start_with(size_t bytes, size_t rate_of_release)
{
    backlog = bytes;
    freed_per_microsecond = rate_of_release;
    rook_pace_grace_period();
}

static void nobody_naps_up_to_the_limit(void **state)
{
    (void)state;
    start_with(0, 0);
    while (backlog < BACKLOG_LIMIT)
        assert_int_equal(retire_one_step(), 0);
    assert_true(retire_one_step() > 0);
}

struct turns {
    size_t threads;
    atomic_size_t next;
    uint64_t last_nap;
};

/* None ends before all have written. */
static void write_in_turn(size_t thread, void *context)
{
    struct turns *turns = context;
    while (turns->next != thread)
        sched_yield();
    start_with(CROWDED_LIMIT, 0);
    turns->last_nap = retire_one_step();
    for (turns->next++; turns->next != turns->threads;)
        sched_yield();
}

static void more_writers_than_processors_have_a_lower_limit_for_a_while(void **state)
{
    (void)state;
    for (size_t extra = 0; extra < 2; extra++) {
        now += SECOND;
        struct turns turns = {.threads = rook_thread_processors() + extra};
        run_threads(turns.threads, write_in_turn, &turns);
        assert_int_equal(turns.last_nap > 0, extra);
    }
    now += 3 * SECOND;
    assert_int_equal(retire_one_step(), 0);
}

static void *write_once(void *nap)
{
    start_with(CROWDED_LIMIT, 0);
    *(uint64_t *)nap = retire_one_step();
    return NULL;
}

/* They share a stack, and so an id, as threads do to which the C library gives a cached one. */
static void writers_that_follow_one_another_are_no_crowd(void **state)
{
    (void)state;
    now += SECOND;
    static _Alignas(1 << 16) char stack[4 * MIB];
    pthread_attr_t attributes;
    require(pthread_attr_init(&attributes) == 0);
    require(pthread_attr_setstack(&attributes, stack, sizeof stack) == 0);
    for (size_t writers = 0; writers < 4 * rook_thread_processors(); writers++) {
        uint64_t nap = 0;
        pthread_t thread;
        require(pthread_create(&thread, &attributes, write_once, &nap) == 0);
        pthread_join(thread, NULL);
        assert_int_equal(nap, 0);
    }
    pthread_attr_destroy(&attributes);
}

/* Retires 16 GiB while no drain makes progress. Returns the time until 128 MiB were pending. */
static uint64_t write_behind_a_stall(uint64_t most_time)
{
    start_with(0, 0);
    uint64_t start = now;
    uint64_t bounded_for = 0;
    while (backlog < (size_t)16384 * MIB) {
        assert_in_range(retire_one_step(), 0, 100 * MILLISECOND);
        if (backlog <= 128 * MIB)
            bounded_for = now - start;
    }
    assert_in_range(now - start, 1, most_time);
    return bounded_for;
}

static void a_stall_delays_a_writer_once_and_never_stops_it(void **state)
{
    (void)state;
    assert_true(write_behind_a_stall(SECOND) > 300 * MILLISECOND);
}

static void read_or_write(size_t thread, void *barrier)
{
    rook_read_begin();
    pthread_barrier_wait(barrier);
    if (thread == 0)
        require(write_behind_a_stall(2 * SECOND) > SECOND);
    pthread_barrier_wait(barrier);
    rook_read_end();
}

static void many_readers_are_given_the_time_to_take_turns(void **state)
{
    (void)state;
    pthread_barrier_t barrier;
    assert_int_equal(pthread_barrier_init(&barrier, NULL, READERS), 0);
    run_threads(READERS, read_or_write, &barrier);
    pthread_barrier_destroy(&barrier);
}

static void a_huge_backlog_lets_a_writer_go_at_under_half_the_rate_of_release(void **state)
{
    (void)state;
    for (size_t rate = 1; rate <= 100; rate *= 10) {
        start_with((size_t)4096 * MIB, rate);
        assert_in_range(retire_one_step() * rate, 2 * PACE_STEP, 4 * PACE_STEP);
    }
}

/* A step takes it a millisecond, in which the drain gets the lock once. */
static void a_writer_that_naps_with_a_lock_which_callbacks_need_keeps_half_its_speed(void **state)
{
    (void)state;
    enum { STEPS = 20000 };
    start_with(2 * BACKLOG_LIMIT, 0);
    uint64_t napped = 0;
    for (size_t step = 0; step < STEPS; step++) {
        backlog = 2 * BACKLOG_LIMIT;
        napped += retire_one_step();
        now += MILLISECOND;
        rook_pace_progress(SMALLEST_RETIRED);
    }
    assert_in_range(napped, 1, STEPS * MILLISECOND);

    rook_pace_grace_period();
    assert_true(retire_one_step() > 300 * MILLISECOND);
}

static void one_parked_reader_after_another_is_waited_for_each_time(void **state)
{
    (void)state;
    for (size_t reader = 0; reader < 5; reader++) {
        backlog = 2 * BACKLOG_LIMIT;
        rook_pace_grace_period();
        assert_true(retire_one_step() > 300 * MILLISECOND);
    }
}

static void a_stop_of_the_whole_process_is_no_stall(void **state)
{
    (void)state;
    start_with(2 * BACKLOG_LIMIT, 0);
    stop_in_next_nap = 10 * SECOND;
    assert_true(retire_one_step() > 10 * SECOND + 200 * MILLISECOND);
}

static uint64_t nap_before_a_large_write(void)
{
    uint64_t before = now;
    rook_pace_nap_ahead(MIB, current_backlog);
    return now - before;
}

static void large_writes_that_are_parked_delay_a_writer_once(void **state)
{
    (void)state;
    enum { PARKED = 2 * BACKLOG_LIMIT / MIB };
    now = (now / FORGOTTEN_AFTER + 10) * FORGOTTEN_AFTER;
    start_with(0, 0);
    struct flight parked[PARKED];
    for (size_t i = 0; i < PARKED; i++)
        parked[i] = rook_pace_begin_flight(MIB);
    assert_int_equal(retire_one_step(), 0);
    assert_in_range(nap_before_a_large_write(), FORGOTTEN_AFTER, 2 * FORGOTTEN_AFTER);
    assert_int_equal(nap_before_a_large_write(), 0);

    struct flight later = rook_pace_begin_flight(MIB);
    for (size_t i = 0; i < PARKED; i++)
        rook_in_flight_remove(parked[i]);
    assert_int_equal(rook_in_flight_bytes(now), MIB);
    rook_in_flight_remove(later);
    assert_int_equal(rook_in_flight_bytes(now), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nobody_naps_up_to_the_limit),
        cmocka_unit_test(more_writers_than_processors_have_a_lower_limit_for_a_while),
        cmocka_unit_test(writers_that_follow_one_another_are_no_crowd),
        cmocka_unit_test(a_stall_delays_a_writer_once_and_never_stops_it),
        cmocka_unit_test(many_readers_are_given_the_time_to_take_turns),
        cmocka_unit_test(a_huge_backlog_lets_a_writer_go_at_under_half_the_rate_of_release),
        cmocka_unit_test(a_writer_that_naps_with_a_lock_which_callbacks_need_keeps_half_its_speed),
        cmocka_unit_test(one_parked_reader_after_another_is_waited_for_each_time),
        cmocka_unit_test(a_stop_of_the_whole_process_is_no_stall),
        cmocka_unit_test(large_writes_that_are_parked_delay_a_writer_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
