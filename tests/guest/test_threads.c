/* Threads that come, go and are cancelled, without a word to the library. */
#include "guest/host.h"

#include "base/compiler.h"

#include <limits.h>
#include <pthread.h>

enum { WAVES = UNDER_TSAN ? 20 : 150, WAVE_THREADS = 20, CROWD = 200, COUNTER = 0 };

struct tally {
    rook_map *map;
    struct witness *witnesses; /* one for each thread of the wave */
};

static uint64_t counted(const rook_map *map)
{
    uint64_t count = 0;
    rook_map_get(map, COUNTER, &count);
    return count;
}

static void count_and_leave(size_t index, void *context)
{
    struct tally *tally = context;
    rook_state before;
    require(rook_map_add(tally->map, COUNTER, 1, &before) == ROOK_OK);
    fill(tally->map, before.value + 1, 1);
    rook_defer(&tally->witnesses[index].node, mark_released);
}

static void thousands_of_short_lived_threads_strand_nothing(void **state)
{
    (void)state;
    struct witness(*witnesses)[WAVE_THREADS] = calloc(WAVES, sizeof *witnesses);
    require(witnesses);
    rook_map *map = new_map(ROOK_ENGINE_DEFAULT);

    for (size_t wave = 0; wave < WAVES; wave++)
        run_threads(WAVE_THREADS, count_and_leave, &(struct tally){map, witnesses[wave]});
    for (size_t i = 0; i < WAVES * WAVE_THREADS; i++)
        await(&witnesses[i / WAVE_THREADS][i % WAVE_THREADS].released);

    assert_int_equal(counted(map), WAVES * WAVE_THREADS);
    assert_true(holds(map, 1, WAVES * WAVE_THREADS));
    rook_map_destroy(map);
    free(witnesses);
}

struct crowd {
    pthread_barrier_t all_inside;
    struct witness witness;
};

static void read_with_the_crowd(size_t index, void *context)
{
    struct crowd *crowd = context;
    rook_read_begin();
    pthread_barrier_wait(&crowd->all_inside);
    if (index == 0)
        rook_defer(&crowd->witness.node, mark_released);
    pthread_barrier_wait(&crowd->all_inside);
    require(!atomic_load(&crowd->witness.released));
    rook_read_end();
}

/* liburcu has to enlarge its registry several times. */
static void hundreds_of_threads_may_read_at_once(void **state)
{
    (void)state;
    struct crowd crowd = {0};
    assert_int_equal(pthread_barrier_init(&crowd.all_inside, NULL, CROWD), 0);
    run_threads(CROWD, read_with_the_crowd, &crowd);
    await(&crowd.witness.released);
    pthread_barrier_destroy(&crowd.all_inside);
}

/*
 * The sanitizers take a thread apart in the last round of its key destructors, and liburcu's runs
 * once more in the round after a use.
 */
enum { DESTRUCTOR_ROUNDS = PTHREAD_DESTRUCTOR_ITERATIONS - (UNDER_ASAN || UNDER_TSAN ? 2 : 0) };

static pthread_key_t key;
static _Thread_local int rounds;

static void use_and_come_again(void *map)
{
    rook_state before;
    require(rook_map_add(map, COUNTER, 1, &before) == ROOK_OK);
    fill(map, before.value + 1, 1);
    require(rook_barrier() == ROOK_OK);
    if (++rounds < DESTRUCTOR_ROUNDS)
        pthread_setspecific(key, map);
}

/* Every other thread makes its very first call from the destructor. */
static void set_key(size_t index, void *map)
{
    if (index % 2)
        counted(map);
    pthread_setspecific(key, map);
}

static void a_key_destructor_may_use_a_table_even_after_liburcus_has_run(void **state)
{
    (void)state;
    enum { TURNS = 4, USES = TURNS * WAVE_THREADS * DESTRUCTOR_ROUNDS };
    rook_map *map = new_map(ROOK_ENGINE_DEFAULT);
    assert_int_equal(pthread_key_create(&key, use_and_come_again), 0);

    for (int turn = 0; turn < TURNS; turn++)
        run_threads(WAVE_THREADS, set_key, map);
    assert_int_equal(counted(map), USES);
    assert_true(holds(map, 1, USES));
    pthread_key_delete(key);
    rook_map_destroy(map);
}

/* liburcu's record of the thread. */
extern __thread struct urcu_bp_reader *urcu_bp_reader;

static rook_map *records_seen;

static void use_in_the_last_round(void *map)
{
    if (++rounds < PTHREAD_DESTRUCTOR_ITERATIONS) {
        pthread_setspecific(key, map);
        return;
    }
    counted(map);
    require(rook_map_put(records_seen, (uintptr_t)urcu_bp_reader, 0, NULL) == ROOK_OK);
}

static void a_thread_that_calls_in_its_last_round_of_destructors_leaks_no_record(void **state)
{
    (void)state;
    enum { THREADS = 3000 };
    if (UNDER_ASAN || UNDER_TSAN)
        skip();
    records_seen = new_map(ROOK_ENGINE_DEFAULT);
    assert_int_equal(pthread_key_create(&key, use_in_the_last_round), 0);
    for (int turn = 0; turn < THREADS / 2; turn++)
        run_threads(2, set_key, records_seen);
    assert_in_range(rook_map_size(records_seen), 1, 2 * CROWD);
    pthread_key_delete(key);
    rook_map_destroy(records_seen);
}

static void *work_with_a_cancellation_pending(void *finished)
{
    pthread_cancel(pthread_self());
    rook_map *map = new_map(ROOK_ENGINE_DEFAULT);
    fill(map, 0, MANY_KEYS);
    rook_map_destroy(map);
    *(bool *)finished = true;
    return NULL;
}

static void a_thread_is_not_cancelled_inside_a_table(void **state)
{
    (void)state;
    bool finished = false;
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, work_with_a_cancellation_pending, &finished), 0);
    assert_int_equal(pthread_join(thread, NULL), 0);
    assert_true(finished);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(thousands_of_short_lived_threads_strand_nothing),
        cmocka_unit_test(hundreds_of_threads_may_read_at_once),
        cmocka_unit_test(a_key_destructor_may_use_a_table_even_after_liburcus_has_run),
        cmocka_unit_test(a_thread_that_calls_in_its_last_round_of_destructors_leaks_no_record),
        cmocka_unit_test(a_thread_is_not_cancelled_inside_a_table),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
