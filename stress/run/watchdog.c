#include "run/watchdog.h"

#include "base/clock.h"
#include "cli/progress.h"
#include "cli/threads.h"
#include "model/operation.h"
#include "run/failure.h"

#include <inttypes.h>
#include <time.h>

enum { TICKS_PER_SECOND = 10 };

static struct {
    pthread_t thread;
    const struct settings *settings;
    double started;

    pthread_mutex_t lock; /* for the rest */
    pthread_cond_t stop;
    bool stopping;
    struct round round;
} watchdog = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* Silence is counted in ticks and not by the clock, so suspending the program is no hang. */
static struct {
    uint64_t beats;
    unsigned silent_ticks;
} last_heard[MAX_THREADS + 1];

void watchdog_note_round(const struct round *round)
{
    pthread_mutex_lock(&watchdog.lock);
    watchdog.round = *round;
    pthread_mutex_unlock(&watchdog.lock);
}

static _Noreturn void report_hang(void)
{
    struct round round = watchdog.round;
    pthread_mutex_unlock(&watchdog.lock);

    failure_begin(&round, "HANG");
    for (size_t i = 0; i <= MAX_THREADS; i++) {
        const char *call = atomic_load_explicit(&heartbeats[i].call, memory_order_relaxed);
        uint64_t key = atomic_load_explicit(&heartbeats[i].key, memory_order_relaxed);
        if (call && last_heard[i].silent_ticks)
            failure_line("operation", "%s%s%s, on thread %zu", call, key == NO_KEY ? "" : " ",
                         key == NO_KEY ? "" : state_phrase(holding(key)).text, i);
    }
    failure_line("expected", "a return within %g s", watchdog.settings->watchdog_seconds);
    failure_line("came", "none");
    failure_end(&round, EXIT_VIOLATION);
}

/* Returns whether some thread has been in one call for too long. */
static bool check_heartbeats(void)
{
    bool hangs = false;
    for (size_t i = 0; i <= MAX_THREADS; i++) {
        uint64_t beats = atomic_load_explicit(&heartbeats[i].beats, memory_order_relaxed);
        bool silent = beats == last_heard[i].beats &&
                      atomic_load_explicit(&heartbeats[i].call, memory_order_relaxed);
        last_heard[i].beats = beats;
        last_heard[i].silent_ticks = silent ? last_heard[i].silent_ticks + 1 : 0;
        hangs |=
            last_heard[i].silent_ticks >= watchdog.settings->watchdog_seconds * TICKS_PER_SECOND;
    }
    return hangs;
}

static void show_progress(void)
{
    const struct settings *settings = watchdog.settings;
    progress_show("%s, round %" PRIu64 ": %.1f%s s", job_phrase(&watchdog.round).text,
                  watchdog.round.number + 1, monotonic_seconds() - watchdog.started,
                  settings->rounds == UINT64_MAX ? message_of(" of %g", settings->seconds).text
                                                 : "");
}

/* Sleeps for a tick, with the lock let go. Returns false once the watchdog is to stop. */
static bool await_tick(void)
{
    uint64_t until = monotonic_nanoseconds() + NANOSECONDS_PER_SECOND / TICKS_PER_SECOND;
    struct timespec deadline = {(time_t)(until / NANOSECONDS_PER_SECOND),
                                (long)(until % NANOSECONDS_PER_SECOND)};
    while (!watchdog.stopping &&
           pthread_cond_timedwait(&watchdog.stop, &watchdog.lock, &deadline) == 0)
        continue;
    return !watchdog.stopping;
}

static void *keep_watch(void *unused)
{
    pthread_mutex_lock(&watchdog.lock);
    while (await_tick()) {
        if (check_heartbeats())
            report_hang();
        if (watchdog.round.settings)
            show_progress();
    }
    pthread_mutex_unlock(&watchdog.lock);
    return unused;
}

void watchdog_start(const struct settings *settings)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&watchdog.stop, &attributes);
    pthread_condattr_destroy(&attributes);

    watchdog.settings = settings;
    watchdog.started = monotonic_seconds();
    watchdog.thread = must_start_thread("the watchdog", keep_watch, NULL);
}

void watchdog_stop(void)
{
    pthread_mutex_lock(&watchdog.lock);
    watchdog.stopping = true;
    pthread_cond_signal(&watchdog.stop);
    pthread_mutex_unlock(&watchdog.lock);
    pthread_join(watchdog.thread, NULL);
    progress_clear();
}
