/*
 * Writers of large entries that all stop inside the allocator, as descheduled ones do. The clock
 * stands still, and a writer's nap lasts until the test ends it. So each writer, started in turn,
 * comes to rest in the allocator or in a nap, and the test counts the bytes of the former.
 */
#include "base/clock.h"
#include "dict/dict.h"
#include "support/test.h"
#include "sync/reclaim.h"

#include <pthread.h>
#include <semaphore.h>
#include <time.h>

enum { MIB = 1 << 20, WRITERS = 64 };

struct kind {
    void (*write)(void);
    bool present;
};

static rook_dict *dict;
static rook_flat *flat;
static char filler[MIB];
static const rook_bytes large = {filler, MIB};
static const rook_bytes key = {"key", 3};

static sem_t at_rest;
static sem_t resume;
static _Thread_local bool will_stop;
static atomic_size_t held_bytes;

static void stop_once(void)
{
    will_stop = false;
    sem_post(&at_rest);
    sem_wait(&resume);
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the names that the linker's --wrap gives */
int __wrap_clock_gettime(clockid_t clock, struct timespec *time)
{
    (void)clock;
    *time = (struct timespec){1, 0};
    return 0;
}

void __real_rook_wait_nap(unsigned microseconds);

void __wrap_rook_wait_nap(unsigned microseconds)
{
    if (will_stop)
        stop_once();
    else
        __real_rook_wait_nap(microseconds);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void *allocate(void *context, size_t size, size_t alignment)
{
    (void)context;
    if (will_stop && size >= PACE_STEP) {
        held_bytes += size;
        stop_once();
    }
    return aligned_alloc(alignment, (size + alignment - 1) / alignment * alignment);
}

static void release(void *context, void *block, size_t size, size_t alignment)
{
    (void)context;
    (void)size;
    (void)alignment;
    free(block);
}

static void put(void)
{
    require(rook_dict_put(dict, key, large) == ROOK_OK);
}

static void insert(void)
{
    rook_status status = rook_dict_insert(dict, key, large);
    require(status == ROOK_OK || status == ROOK_EXISTS);
}

static rook_dict_action draft_value(const rook_bytes *current, rook_dict_draft *draft, void *bytes)
{
    (void)current;
    return rook_dict_draft_value(draft, *(size_t *)bytes) ? ROOK_DICT_STORE : ROOK_DICT_KEEP;
}

static void update(void)
{
    size_t bytes = MIB;
    require(rook_dict_update(dict, key, draft_value, &bytes) == ROOK_OK);
}

static void put_long_key(void)
{
    require(rook_dict_put(dict, large, key) == ROOK_OK);
}

static void put_long_flat_key(void)
{
    rook_status status = rook_flat_insert(flat, large, NULL, NULL);
    require(status == ROOK_OK || status == ROOK_EXISTS);
}

static size_t bytes_in_flight(void)
{
    return rook_in_flight_bytes(monotonic_microseconds());
}

static int create_tables(void **state)
{
    (void)state;
    static const rook_allocator allocator = {.allocate = allocate, .release = release};
    rook_options options = ROOK_OPTIONS_INIT;
    options.allocator = &allocator;
    return rook_dict_create(&options, NULL, &dict) != ROOK_OK ||
           rook_flat_create(&options, ROOK_FLAT_STRING, 0, &flat) != ROOK_OK;
}

/* Fails if a write that has ended is still counted. */
static int destroy_tables(void **state)
{
    (void)state;
    bool is_counted = bytes_in_flight() || dict->underestimates;
    rook_dict_destroy(dict);
    rook_flat_destroy(flat);
    return is_counted;
}

static void *write_once(void *context)
{
    const struct kind *kind = context;
    will_stop = true;
    kind->write();
    require(!will_stop);
    return NULL;
}

static void stopped_writers_hold_no_more_than_the_limit(void **state)
{
    const struct kind *kind = *state;
    if (kind->present)
        put();

    pthread_t threads[WRITERS];
    held_bytes = 0;
    for (size_t i = 0; i < WRITERS; i++) {
        require(pthread_create(&threads[i], NULL, write_once, *state) == 0);
        sem_wait(&at_rest);
    }
    size_t held = held_bytes;
    for (size_t i = 0; i < WRITERS; i++)
        sem_post(&resume);
    for (size_t i = 0; i < WRITERS; i++)
        pthread_join(threads[i], NULL);
    assert_in_range(held, CROWDED_LIMIT, BACKLOG_LIMIT + 2 * MIB);
}

static rook_dict_action draft_and_exit(const rook_bytes *current, rook_dict_draft *draft,
                                       void *bytes)
{
    draft_value(current, draft, bytes);
    require(rook_dict_put(dict, (rook_bytes){"nested", 6}, large) == ROOK_OK);
    require(bytes_in_flight() == MIB);
    pthread_exit(NULL);
}

static void *update_and_exit(void *bytes)
{
    (void)rook_dict_update(dict, key, draft_and_exit, bytes);
    return NULL;
}

static void a_write_is_in_flight_until_it_fails_or_unwinds(void **state)
{
    (void)state;
    assert_int_equal(rook_dict_replace(dict, key, large), ROOK_NOT_FOUND);
    assert_int_equal(bytes_in_flight(), 0);

    size_t bytes = SIZE_MAX;
    assert_int_equal(rook_dict_update(dict, key, draft_value, &bytes), ROOK_TOO_LARGE);
    assert_int_equal(bytes_in_flight(), 0);

    bytes = MIB;
    pthread_t thread;
    require(pthread_create(&thread, NULL, update_and_exit, &bytes) == 0);
    pthread_join(thread, NULL);
    assert_int_equal(bytes_in_flight(), 0);
}

#define STOPPED(label, ...)                                                                    \
    {                                                                                          \
        .name = "stopped_writers_hold_no_more_than_the_limit (" label ")",                     \
        .test_func = stopped_writers_hold_no_more_than_the_limit, .setup_func = create_tables, \
        .teardown_func = destroy_tables, .initial_state = &(struct kind){__VA_ARGS__},         \
    }

int main(void)
{
    require(sem_init(&at_rest, 0, 0) == 0 && sem_init(&resume, 0, 0) == 0);
    const struct CMUnitTest tests[] = {
        STOPPED("put", .write = put),
        STOPPED("overwrite", .write = put, .present = true),
        STOPPED("insert", .write = insert),
        STOPPED("update of an absent key", .write = update),
        STOPPED("update of a large value", .write = update, .present = true),
        STOPPED("long key", .write = put_long_key),
        STOPPED("long flat key", .write = put_long_flat_key),
        cmocka_unit_test_setup_teardown(a_write_is_in_flight_until_it_fails_or_unwinds,
                                        create_tables, destroy_tables),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
