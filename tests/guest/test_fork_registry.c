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

static _Thread_local bool is_entering;
static _Thread_local bool is_exiting;
static _Thread_local bool is_forker;
static _Atomic(pthread_mutex_t *) init_lock;
static atomic_uint locks_at_exit;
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
    if (mutex != init_lock || stopped)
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
    if (is_entering && is_liburcus(mutex))
        stop_if_due(mutex);
    locks_at_exit += is_exiting && is_liburcus(mutex);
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
    is_entering = true;
    read_once(unused);
    is_entering = false;
    is_exiting = true;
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

static void a_fork_waits_for_a_thread_that_registers_and_an_exit_takes_no_lock(void **state)
{
    (void)state;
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
    assert_int_equal(locks_at_exit, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fork_waits_for_a_thread_that_registers_and_an_exit_takes_no_lock),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
