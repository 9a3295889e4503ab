/*
 * Stops a writer with a signal, at whatever instruction it has reached in the library as it ships,
 * and uses the table meanwhile. A call that waits for the writer hangs, and the watchdog says so.
 * The argument, if any, is how many stops each test must make in the middle of a resize.
 */
#include "base/random.h"
#include "faults/mirror.h"
#include "schedule/tables/inside.h"
#include "support/counting_allocator.h"
#include "support/test.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <time.h>
#include <unistd.h>

enum {
    LASTING_KEYS = 200,
    PASSING_KEYS = 600, /* that each writer adds and removes again */
    WRITERS_KEYS = 1 << 20,
    RESERVED = 4000,
    RESERVATIONS = 4, /* in each round, so that resizes take a fair share of the time */
    LONGEST_RUN_NANOSECONDS = 200000,
    WATCHDOG_SECONDS = 30,
    MOST_STOPS_PER_HIT = 2000,
};

static unsigned long stops_in_resizes = 25;

static struct counting_allocator counting;
static atomic_bool finished;
static sem_t has_stopped;
static sem_t may_go_on;

/* The promise does not cover the allocator's own locks, so a stop in there is put off. */
static _Thread_local volatile sig_atomic_t in_allocator;
static _Thread_local volatile sig_atomic_t stop_is_due;

static void await(sem_t *semaphore)
{
    while (sem_wait(semaphore) != 0)
        continue;
}

static void stand_still(int signal_number)
{
    (void)signal_number;
    stop_is_due = in_allocator;
    if (stop_is_due)
        return;

    int saved = errno;
    sem_post(&has_stopped);
    await(&may_go_on);
    errno = saved;
}

static void bark(int signal_number)
{
    (void)signal_number;
    static const char message[] = "no progress: a call waits for the stopped writer\n";
    _exit(write(STDERR_FILENO, message, sizeof message - 1) < 0 ? 2 : 1);
}

static void leave_allocator(void)
{
    in_allocator = false;
    if (stop_is_due)
        stand_still(SIGUSR1);
}

static void *allocate(void *context, size_t size, size_t alignment)
{
    in_allocator = true;
    void *block = counting.allocator.allocate(context, size, alignment);
    leave_allocator();
    return block;
}

static void release(void *context, void *block, size_t size, size_t alignment)
{
    in_allocator = true;
    counting.allocator.release(context, block, size, alignment);
    leave_allocator();
}

static void apply(struct table *table, enum verb verb, uint64_t key)
{
    struct operation operation = {.verb = verb, .key = key};
    require(table_apply(table, &operation, ROUTE_PLAIN).status == ROOK_OK);
}

/* Adding zero writes a lasting key and leaves it as it was. */
static void *write_until_finished(void *table)
{
    apply(table, VERB_ADD, 0);
    sem_post(&has_stopped); /* its first call, which takes liburcu's mutex, is over */
    while (!finished) {
        for (uint64_t i = 0; i < PASSING_KEYS; i++)
            apply(table, VERB_INSERT, WRITERS_KEYS + i);
        for (int i = 0; i < RESERVATIONS; i++)
            require(table_reserve(table, RESERVED) == ROOK_OK && table_shrink(table) == ROOK_OK);
        for (uint64_t i = 0; i < PASSING_KEYS; i++) {
            apply(table, VERB_REMOVE, WRITERS_KEYS + i);
            apply(table, VERB_ADD, i % LASTING_KEYS);
        }
    }
    return NULL;
}

static void sweep(struct mirror *mirror, enum verb verb, uint64_t first, uint64_t count)
{
    for (uint64_t key = first; key < first + count; key++)
        mirror_apply(mirror, &(struct operation){.verb = verb, .key = key, .operand = 1},
                     ROUTE_PLAIN);
}

static void use_meanwhile(struct mirror *mirror, bool lock_free)
{
    sweep(mirror, VERB_GET, 0, LASTING_KEYS + PASSING_KEYS);
    if (!lock_free)
        return;
    sweep(mirror, VERB_ADD, 0, LASTING_KEYS + PASSING_KEYS);
    mirror_scan(mirror);
    sweep(mirror, VERB_REMOVE, LASTING_KEYS, PASSING_KEYS);
}

static void stop_again_and_again(pthread_t writer, struct mirror *mirror, bool lock_free)
{
    uint64_t stream = 1;
    unsigned long stops = 0;
    for (unsigned long hits = 0; hits < stops_in_resizes; stops++) {
        require(stops < stops_in_resizes * MOST_STOPS_PER_HIT);
        long pause = (long)(random_next(&stream) % LONGEST_RUN_NANOSECONDS);
        nanosleep(&(struct timespec){.tv_nsec = pause}, NULL);

        alarm(WATCHDOG_SECONDS);
        require(pthread_kill(writer, SIGUSR1) == 0);
        await(&has_stopped);
        hits += inside_is_frozen();
        use_meanwhile(mirror, lock_free);
        sem_post(&may_go_on);
    }
    print_message("%lu stops, %lu of them in a frozen segment\n", stops, stops_in_resizes);
}

static void stop_a_writer(rook_options options, const struct table_kind *kind, bool lock_free)
{
    counting_init(&counting);
    options.allocator = &(rook_allocator){allocate, release, &counting};
    struct mirror mirror = {0};
    assert_int_equal(table_create(kind, &options, NULL, &mirror.table), ROOK_OK);
    sweep(&mirror, VERB_PUT, 0, LASTING_KEYS);

    pthread_t writer;
    finished = false;
    require(pthread_create(&writer, NULL, write_until_finished, mirror.table) == 0);
    await(&has_stopped);
    stop_again_and_again(writer, &mirror, lock_free);
    finished = true;
    pthread_join(writer, NULL);
    alarm(0);

    mirror_audit(&mirror, 1);
    assert_int_equal(mirror.refusals, 0);
    assert_int_equal(table_destroy(mirror.table), ROOK_OK);
    assert_int_equal(counting.blocks, 0);
    reference_clear(&mirror.reference);
}

static bool is_lock_free(rook_options options)
{
    return options.engine != ROOK_ENGINE_CHAINED && options.engine != ROOK_ENGINE_CUCKOO;
}

static void map_serves_while_a_writer_is_stopped(void **state)
{
    stop_a_writer(options_of(state), &map_kind, is_lock_free(options_of(state)));
}

static void dict_serves_while_a_writer_is_stopped(void **state)
{
    stop_a_writer(options_of(state), &dict_kind, is_lock_free(options_of(state)));
}

static void flat_serves_lookups_while_a_writer_is_stopped(void **state)
{
    (void)state;
    stop_a_writer((rook_options)ROOK_OPTIONS_INIT, &flat_kind, false);
}

int main(int argc, char **argv)
{
    if (argc > 1)
        stops_in_resizes = strtoul(argv[1], NULL, 10);
    require(stops_in_resizes > 0);
    require(sem_init(&has_stopped, 0, 0) == 0 && sem_init(&may_go_on, 0, 0) == 0);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = stand_still}, NULL);
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = bark}, NULL);

    const struct CMUnitTest tests[] = {
        ON_EACH_ENGINE_AND_PROBING(map_serves_while_a_writer_is_stopped),
        ON_EACH_ENGINE(dict_serves_while_a_writer_is_stopped),
        cmocka_unit_test(flat_serves_lookups_while_a_writer_is_stopped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
