/*
 * A fork while another thread holds liburcu's `init_lock`, which liburcu's own hooks leave out.
 * This program stands in for pthread_mutex_lock(), and stops that thread once it has the lock.
 */
#include "guest/host.h"

#include <dlfcn.h>
#include <pthread.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { CHILD_SECONDS = 60, FORK_ATTEMPTS = 3 };
enum moment { NEVER, ON_ENTRY, ON_EXIT };

static _Thread_local enum moment moment;
static _Thread_local bool is_forker;
static _Atomic(pthread_mutex_t *) init_lock;
static enum moment stop_at;
static atomic_bool stopped;
static atomic_bool forked;
static atomic_uint attempts; /* by the forker, to take one and the same lock of liburcu's */

static bool is_liburcus(const pthread_mutex_t *mutex)
{
    Dl_info where;
    return dladdr(mutex, &where) && strstr(where.dli_fname, "liburcu-bp");
}

static void count_attempt(pthread_mutex_t *mutex)
{
    static pthread_mutex_t *first;
    first = first ? first : mutex;
    attempts += mutex == first;
}

/* The thread goes on after the fork, or when the hook has shown that it will not fork before. */
static void stop_if_due(pthread_mutex_t *mutex)
{
    if (!init_lock)
        init_lock = mutex; /* registration takes it first */
    if (mutex != init_lock || moment != stop_at)
        return;
    stopped = true;
    while (!forked && attempts < FORK_ATTEMPTS)
        sched_yield();
}

__attribute__((visibility("default"))) int pthread_mutex_lock(pthread_mutex_t *mutex)
{
    static _Atomic(int (*)(pthread_mutex_t *)) real;
    if (!real)
        real = (int (*)(pthread_mutex_t *))dlsym(RTLD_NEXT, "pthread_mutex_lock");
    int error = real(mutex);
    if (is_forker && is_liburcus(mutex))
        count_attempt(mutex);
    if (moment != NEVER && is_liburcus(mutex))
        stop_if_due(mutex);
    return error;
}

static void *read_once(void *unused)
{
    rook_read_begin();
    rook_read_end();
    return unused;
}

static void *come_and_go(void *unused)
{
    moment = ON_ENTRY;
    read_once(unused);
    moment = ON_EXIT;
    return unused;
}

static void be_the_child(void)
{
    alarm(CHILD_SECONDS);
    require(pthread_mutex_trylock(init_lock) == 0 && pthread_mutex_unlock(init_lock) == 0);
    pthread_t thread;
    require(pthread_create(&thread, NULL, read_once, NULL) == 0);
    require(pthread_join(thread, NULL) == 0);
    await_reclaimer();
    _exit(EXIT_SUCCESS);
}

static void fork_with_a_thread_stopped(enum moment when)
{
    read_once(NULL);
    stop_at = when;
    stopped = forked = false;
    attempts = 0;
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, come_and_go, NULL), 0);
    await(&stopped);

    is_forker = true;
    rook_before_fork();
    is_forker = false;
    pid_t child = fork();
    if (child == 0) {
        rook_after_fork_child();
        be_the_child();
    }
    rook_after_fork_parent();
    forked = true;

    int status = 0;
    assert_int_equal(pthread_join(thread, NULL), 0);
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

static void a_fork_waits_for_a_thread_that_is_registering(void **state)
{
    (void)state;
    fork_with_a_thread_stopped(ON_ENTRY);
}

static void a_fork_waits_for_a_thread_that_is_exiting(void **state)
{
    (void)state;
    fork_with_a_thread_stopped(ON_EXIT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fork_waits_for_a_thread_that_is_registering),
        cmocka_unit_test(a_fork_waits_for_a_thread_that_is_exiting),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
