#include "machine/system.h"

#include "base/clock.h"
#include "machine/caches.h"
#include "machine/cores.h"
#include "schedule/machine/on_fibers.h"

#include <errno.h>
#include <linux/futex.h>
#include <stdarg.h>
#include <sys/syscall.h>
#include <unistd.h>

/* In nanoseconds. Linux lets a timer run late by its slack. */
enum { PAUSE_TIME = 20, TIMER_SLACK = 50000 };

unsigned system_processors;

static void *(*thread_body)(void *);
static void *thread_argument;

/* Returns an error number. */
static int futex(const uint32_t *word, int operation, uint32_t value,
                 const struct timespec *timeout)
{
    if (operation == FUTEX_WAKE_PRIVATE) {
        core_wake(word, value);
        return 0;
    }
    if (*word != value)
        return EAGAIN;
    uint64_t time = FOREVER;
    if (timeout)
        time =
            (uint64_t)(timeout->tv_sec * NANOSECONDS_PER_SECOND + timeout->tv_nsec) + TIMER_SLACK;
    return core_sleep(word, time) ? 0 : ETIMEDOUT;
}

long system_call(long number, ...)
{
    int error = ENOSYS;
    if (number == SYS_futex) {
        va_list arguments;
        va_start(arguments, number);
        const uint32_t *word = va_arg(arguments, const uint32_t *);
        int operation = va_arg(arguments, int);
        uint32_t value = va_arg(arguments, uint32_t);
        const struct timespec *timeout = va_arg(arguments, const struct timespec *);
        va_end(arguments);
        error = futex(word, operation, value, timeout);
    }
    errno = error;
    return error ? -1 : 0;
}

long system_configuration(int name)
{
    return name == _SC_NPROCESSORS_ONLN ? (long)system_processors : sysconf(name);
}

int system_clock(clockid_t clock, struct timespec *now)
{
    (void)clock;
    now->tv_sec = (time_t)(this_core->now / NANOSECONDS_PER_SECOND);
    now->tv_nsec = (long)(this_core->now % NANOSECONDS_PER_SECOND);
    return 0;
}

/* The load that follows keeps pace with the other cores. */
void system_pause(void)
{
    this_core->now += PAUSE_TIME;
}

uintptr_t system_reader_identity(void)
{
    return (uintptr_t)this_core;
}

static void run_thread(unsigned unused)
{
    (void)unused;
    thread_body(thread_argument);
}

/* The reclaimer has a core to itself. */
int system_start_thread(pthread_t *thread, void *(*body)(void *), void *argument)
{
    *thread = (pthread_t){0};
    thread_body = body;
    thread_argument = argument;
    cores_start_reclaimer(run_thread);
    return 0;
}
