#include "sync/thread.h"

#include "base/bits.h"
#include "base/heap.h"
#include "base/pages.h"
#include "sync/quota.h"

#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#if __has_include(<sys/single_threaded.h>)
#include <sys/single_threaded.h>
#define HAS_NEVER_HAD_THREADS __libc_single_threaded
#else
#define HAS_NEVER_HAD_THREADS false
#endif

enum {
    MOST_PROCESSORS = 8192, /* that Linux can be built for */
    STACK_SHARE_OF_LIMIT = 64,
    SMALLEST_STACK = 256 << 10,
};

/* What a new thread is not to inherit. */
enum { RESET_POLICY = 1, RESET_PROCESSORS = 2, RESET_STACK_SIZE = 4 };

struct processors {
    cpu_set_t sets[MOST_PROCESSORS / CHAR_BIT / sizeof(cpu_set_t)];
};

static struct processors at_load;
static size_t count_at_load; /* 0 if they are not known */
static size_t quota_at_load;

/* The main thread stands for the process. */
AT_LOAD static void note_processors(void)
{
    int saved_errno = errno;
    quota_at_load = rook_quota_processors("/proc/self/cgroup", "/sys/fs/cgroup");
    if (sched_getaffinity(getpid(), sizeof at_load, at_load.sets) == 0)
        count_at_load = (size_t)CPU_COUNT_S(sizeof at_load, at_load.sets);
    errno = saved_errno;
}

size_t rook_thread_processors(void)
{
    return max_size(min_size(count_at_load, quota_at_load), 1);
}

bool rook_thread_is_alone(void)
{
    return HAS_NEVER_HAD_THREADS;
}

static bool has_other_processors(void)
{
    struct processors own;
    return count_at_load && sched_getaffinity(0, sizeof own, own.sets) == 0 &&
           memcmp(&own, &at_load, sizeof own) != 0;
}

/* Nothing is set that would be right anyway: a seccomp filter may punish the attempt. */
static unsigned resets_needed(void)
{
    unsigned resets = sched_getscheduler(0) == SCHED_OTHER ? 0 : RESET_POLICY;
    if (rook_address_space_limit() != SIZE_MAX)
        resets |= RESET_STACK_SIZE;
    if (has_other_processors())
        resets |= RESET_PROCESSORS;
    return resets;
}

/* The host's callbacks run on it, so it has the usual size unless address space is scarce. */
static void limit_stack(pthread_attr_t *attributes)
{
    size_t usual = 0;
    size_t most = max_size(rook_address_space_limit() / STACK_SHARE_OF_LIMIT, SMALLEST_STACK);
    if (pthread_attr_getstacksize(attributes, &usual) == 0 && usual > most)
        pthread_attr_setstacksize(attributes, round_up(most, SMALLEST_STACK));
}

/* Set by attributes, they hold before the thread's first instruction. Returns an error number. */
static int create(void *(*body)(void *), unsigned resets)
{
    pthread_attr_t attributes;
    int error = pthread_attr_init(&attributes);
    if (error)
        return error;
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    if (resets & RESET_POLICY) {
        pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
        pthread_attr_setschedpolicy(&attributes, SCHED_OTHER);
        pthread_attr_setschedparam(&attributes, &(struct sched_param){0});
    }
    if (resets & RESET_STACK_SIZE)
        limit_stack(&attributes);
#ifdef __GLIBC__ /* musl has no such attribute, so there the thread moves itself */
    if (resets & RESET_PROCESSORS)
        error = pthread_attr_setaffinity_np(&attributes, sizeof at_load, at_load.sets);
#endif

    pthread_t thread;
    if (!error)
        error = pthread_create(&thread, &attributes, body, NULL);
    pthread_attr_destroy(&attributes);
    return error;
}

/* Those processors may be out of reach by now, and a thread may lack the right to leave idling. */
static bool create_as_permitted(void *(*body)(void *))
{
    unsigned needed = resets_needed();
    for (unsigned resets = needed;; resets = (resets - 1) & needed) {
        int error = create(body, resets);
        if (!error || error == EAGAIN || !resets)
            return !error;
    }
}

bool rook_thread_start(void *(*body)(void *))
{
    int saved_errno = errno;
    sigset_t all;
    sigset_t saved;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &saved);
    bool started = create_as_permitted(body);
    pthread_sigmask(SIG_SETMASK, &saved, NULL);
    errno = saved_errno;
    return started;
}

void rook_thread_begin(const char *name)
{
    prctl(PR_SET_NAME, name);
    if (has_other_processors())
        sched_setaffinity(0, sizeof at_load, at_load.sets);
    rook_heap_avoid_if_limited();
    errno = 0;
    int nice = getpriority(PRIO_PROCESS, (id_t)getpid());
    if (!errno && nice != getpriority(PRIO_PROCESS, 0))
        setpriority(PRIO_PROCESS, 0, nice);
}
