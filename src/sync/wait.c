#include "sync/wait.h"

#include <errno.h>
#include <limits.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { SPINS = 128, MICROSECONDS_PER_SECOND = 1000000 };

/* Microseconds. The longest is such that thousands of waiters leave the processors to others. */
enum { SHORTEST_POLL = 32, LONGEST_POLL = 32768 };

/* Returns the error, and leaves the caller's errno alone. Not a cancellation point. */
static int futex(const _Atomic uint32_t *word, int operation, uint32_t value,
                 const struct timespec *timeout)
{
    int saved = errno;
    int error = syscall(SYS_futex, word, operation, value, timeout, NULL, 0) < 0 ? errno : 0;
    errno = saved;
    return error;
}

bool rook_wait_spin(const _Atomic uint32_t *word, uint32_t seen)
{
    for (int i = 0; i < SPINS; i++) {
        relax();
        /* Relaxed: the caller reads the word again before it acts. */
        if (sync_load(word, relaxed) != seen)
            return true;
    }
    return false;
}

bool rook_wait_sleep(const _Atomic uint32_t *word, uint32_t seen, unsigned microseconds)
{
    bool is_timed = microseconds != WAIT_FOREVER;
    struct timespec timeout = {.tv_sec = microseconds / MICROSECONDS_PER_SECOND,
                               .tv_nsec = microseconds % MICROSECONDS_PER_SECOND * 1000L};
    /* A signal counts as time run out, or frequent signals could make a timed wait endless. */
    int error = futex(word, FUTEX_WAIT_PRIVATE, seen, is_timed ? &timeout : NULL);
    return !is_timed || (error != ETIMEDOUT && error != EINTR);
}

/* Relaxed: as in rook_wait_spin(). */
void rook_wait_poll(const _Atomic uint64_t *word, uint64_t seen)
{
    for (int i = 0; i < SPINS && sync_load(word, relaxed) == seen; i++)
        relax();
    for (unsigned nap = SHORTEST_POLL; sync_load(word, relaxed) == seen;) {
        rook_wait_nap(nap);
        nap *= nap < LONGEST_POLL ? 2 : 1;
    }
}

void rook_wake_one(_Atomic uint32_t *word)
{
    futex(word, FUTEX_WAKE_PRIVATE, 1, NULL);
}

void rook_wake_all(_Atomic uint32_t *word)
{
    futex(word, FUTEX_WAKE_PRIVATE, INT_MAX, NULL);
}

void rook_wait_nap(unsigned microseconds)
{
    _Atomic uint32_t never_changes = 0;
    rook_wait_sleep(&never_changes, 0, microseconds);
}
