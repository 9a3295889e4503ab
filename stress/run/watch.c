#include "run/watch.h"

#include "run/failure.h"
#include "run/round.h"
#include "run/summary.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { NANOSECONDS = 1000 * 1000 * 1000, TICKS_PER_SECOND = 10 };

#define WIPE_LINE "\r\033[K"

static struct pulse pulses[MAX_THREADS + 1];

static struct {
    pthread_t thread;
    const struct settings *settings;
    double started;
    bool shows_progress;

    pthread_mutex_t lock; /* for the rest, and for the terminal */
    pthread_cond_t stop;
    bool stopping;
    struct round round;
} watch = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* Silence is counted in ticks and not by the clock, so suspending the program is no hang. */
static struct {
    uint64_t beats;
    unsigned silent_ticks;
} last_heard[MAX_THREADS + 1];

struct pulse *pulse_of(size_t index)
{
    return &pulses[index];
}

void output_begin(void)
{
    pthread_mutex_lock(&watch.lock);
    if (watch.shows_progress)
        fputs(WIPE_LINE, stderr);
}

void output_end(void)
{
    fflush(stdout);
    pthread_mutex_unlock(&watch.lock);
}

void watch_round(const struct round *round)
{
    pthread_mutex_lock(&watch.lock);
    watch.round = *round;
    pthread_mutex_unlock(&watch.lock);
}

static _Noreturn void report_hang(void)
{
    struct round round = watch.round;
    pthread_mutex_unlock(&watch.lock);

    failure_begin(&round, "HANG");
    for (size_t i = 0; i <= MAX_THREADS; i++) {
        const char *call = atomic_load_explicit(&pulses[i].call, memory_order_relaxed);
        uint64_t key = atomic_load_explicit(&pulses[i].key, memory_order_relaxed);
        if (call && last_heard[i].silent_ticks)
            failure_line("operation", "%s%s%s, on thread %zu", call, key == NO_KEY ? "" : " ",
                         key == NO_KEY ? "" : state_phrase(holding(key)).text, i);
    }
    failure_line("expected", "a return within %g s", watch.settings->watchdog_seconds);
    failure_line("came", "none");
    failure_end(&round, EXIT_VIOLATION);
}

/* Returns whether some thread has been in one call for too long. */
static bool take_pulses(void)
{
    bool hangs = false;
    for (size_t i = 0; i <= MAX_THREADS; i++) {
        uint64_t beats = atomic_load_explicit(&pulses[i].beats, memory_order_relaxed);
        bool silent = beats == last_heard[i].beats &&
                      atomic_load_explicit(&pulses[i].call, memory_order_relaxed);
        last_heard[i].beats = beats;
        last_heard[i].silent_ticks = silent ? last_heard[i].silent_ticks + 1 : 0;
        hangs |= last_heard[i].silent_ticks >= watch.settings->watchdog_seconds * TICKS_PER_SECOND;
    }
    return hangs;
}

static void show_progress(void)
{
    fprintf(stderr, WIPE_LINE "%s, round %" PRIu64 ": %.1f", job_phrase(&watch.round).text,
            watch.round.number + 1, seconds_now() - watch.started);
    if (watch.settings->rounds == UINT64_MAX)
        fprintf(stderr, " of %g", watch.settings->seconds);
    fputs(" s", stderr);
}

/* Sleeps for a tick, with the lock let go. Returns false once the watch is to stop. */
static bool await_tick(void)
{
    uint64_t until = nanoseconds_now() + NANOSECONDS / TICKS_PER_SECOND;
    struct timespec deadline = {(time_t)(until / NANOSECONDS), (long)(until % NANOSECONDS)};
    while (!watch.stopping && pthread_cond_timedwait(&watch.stop, &watch.lock, &deadline) == 0)
        continue;
    return !watch.stopping;
}

static void *keep_watch(void *unused)
{
    pthread_mutex_lock(&watch.lock);
    while (await_tick()) {
        if (take_pulses())
            report_hang();
        if (watch.shows_progress && watch.round.settings)
            show_progress();
    }
    pthread_mutex_unlock(&watch.lock);
    return unused;
}

void watch_start(const struct settings *settings)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&watch.stop, &attributes);
    pthread_condattr_destroy(&attributes);

    watch.settings = settings;
    watch.started = seconds_now();
    watch.shows_progress = isatty(STDERR_FILENO);
    int error = pthread_create(&watch.thread, NULL, keep_watch, NULL);
    if (error)
        quit(EXIT_UNDECIDED, "undecided: cannot start the watchdog: %s", strerror(error));
}

void watch_stop(void)
{
    output_begin();
    watch.stopping = true;
    pthread_cond_signal(&watch.stop);
    output_end();
    pthread_join(watch.thread, NULL);
}
