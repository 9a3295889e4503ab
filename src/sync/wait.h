/* All the ways in which a thread waits. The tests' scheduler replaces wait.c. */
#ifndef ROOK_SYNC_WAIT_H
#define ROOK_SYNC_WAIT_H

#include "base/compiler.h"
#include "sync/atomic.h"

#include <stdint.h>

enum { WAIT_FOREVER = 0, BACKOFF_SPINS = 32 };

static ALWAYS_INLINE void relax(void)
{
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb"); /* "yield" takes no time on a core that has one thread */
#endif
}

/* Leaves a contended cache line to its holder for a while: a microsecond or so. */
static ALWAYS_INLINE void back_off(void)
{
    for (int i = 0; i < BACKOFF_SPINS; i++)
        relax();
}

/* Spins for a few microseconds at most. Returns whether `*word` has stopped being `seen`. */
bool rook_wait_spin(const _Atomic uint32_t *word, uint32_t seen);

/* Sleeps while `*word` is `seen`, until woken. May return early. False if the time ran out. */
bool rook_wait_sleep(const _Atomic uint32_t *word, uint32_t seen, unsigned microseconds);

/* Waits until `*word` is not `seen`, with no need of a wake-up: it spins, then sleeps ever longer.
 */
void rook_wait_poll(const _Atomic uint64_t *word, uint64_t seen);

void rook_wake_one(_Atomic uint32_t *word);
void rook_wake_all(_Atomic uint32_t *word);

/* Leaves the processor to others for a while. */
void rook_wait_nap(unsigned microseconds);

#endif
