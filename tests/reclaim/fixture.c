#include "reclaim/fixture.h"

#include "reclaim/clock.h"
#include "sync/wait.h"

#include <pthread.h>
#include <unistd.h>

_Atomic uint64_t test_time = 1;
_Thread_local size_t throttled_sleeps;

static _Atomic enum pace chosen_pace;
static _Atomic(void (*)(void)) sleep_hook;

static uint64_t test_now(void)
{
    return test_time;
}

static bool test_sleep(const _Atomic uint32_t *word, uint32_t seen, unsigned microseconds)
{
    throttled_sleeps++;
    void (*hook)(void) = sleep_hook;
    if (hook)
        hook();
    if (chosen_pace == TIME_STANDS_STILL)
        return rook_wait_sleep(word, seen, microseconds);
    test_time += microseconds;
    return false;
}

void use_test_clock(enum pace pace, void (*in_sleep)(void))
{
    static const struct reclaim_clock clock = {test_now, test_sleep};
    chosen_pace = pace;
    sleep_hook = in_sleep;
    throttled_sleeps = 0;
    rook_reclaim_clock = &clock;
}

int start_afresh(void **state)
{
    (void)state;
    use_test_clock(TIME_FLIES, NULL);
    require(rook_barrier() == ROOK_OK);
    test_time += (uint64_t)10 * LONGEST_WAIT;
    rook_reclaimer_set_limit(0);
    return 0;
}

void pause_briefly(void)
{
    usleep(200);
}

static pthread_t parked_reader;
static pthread_barrier_t parking;

static void *stay_in_a_read_section(void *unused)
{
    rook_read_begin();
    pthread_barrier_wait(&parking);
    pthread_barrier_wait(&parking);
    rook_read_end();
    return unused;
}

void park_reader(void)
{
    require(pthread_barrier_init(&parking, NULL, 2) == 0);
    require(pthread_create(&parked_reader, NULL, stay_in_a_read_section, NULL) == 0);
    pthread_barrier_wait(&parking);
}

void dismiss_reader(void)
{
    pthread_barrier_wait(&parking);
    pthread_join(parked_reader, NULL);
    pthread_barrier_destroy(&parking);
}

rook_backlog backlog_now(void)
{
    rook_backlog backlog = ROOK_BACKLOG_INIT;
    require(rook_reclaimer_usage(&backlog) == ROOK_OK);
    return backlog;
}

void await_grace_period_start(void)
{
    for (; !backlog_now().waiting_ns; test_time++)
        pause_briefly();
}

rook_map *new_map(const rook_options *options)
{
    rook_map *map = NULL;
    require(rook_map_create(options, &map) == ROOK_OK);
    return map;
}

rook_dict *new_dict(const rook_options *options, void (*release)(rook_bytes, rook_bytes, void *))
{
    rook_dict_hooks hooks = ROOK_DICT_HOOKS_INIT;
    hooks.release = release;
    rook_dict *dict = NULL;
    require(rook_dict_create(options, &hooks, &dict) == ROOK_OK);
    return dict;
}

void ignore_release(rook_bytes key, rook_bytes value, void *context)
{
    (void)key;
    (void)value;
    (void)context;
}
