/* Read sections, on liburcu's "bulletproof" flavour, which registers threads by itself. */
#ifndef ROOK_SYNC_RCU_H
#define ROOK_SYNC_RCU_H

#include "base/compiler.h"

#include <rookery/rcu.h>

/* UBSan objects to the alignment of liburcu's own reader records, so it sees only plain calls. */
#if defined(ROOK_INLINE_RCU) && !UNDER_ASAN
#define _LGPL_SOURCE /* NOLINT(bugprone-reserved-identifier): liburcu's name for "inline it" */
#endif
#include <urcu/urcu-bp.h>

#if UNDER_TSAN
#include <sanitizer/tsan_interface.h>
#endif

/*
 * ThreadSanitizer cannot see grace periods. It is told that the end of every read section happens
 * before the end of any later grace period, through this token. The start of a section acquires
 * nothing, as that would hide races between readers.
 */
extern char rook_rcu_token;

/* Whether read_begin() is sure to make no call, which lets a fast path do without a stack frame. */
static ALWAYS_INLINE bool read_is_inline(void)
{
#ifdef _LGPL_SOURCE
    return URCU_TLS(urcu_bp_reader) != NULL;
#else
    return true;
#endif
}

static ALWAYS_INLINE void read_begin(void)
{
    urcu_bp_read_lock();
}

static ALWAYS_INLINE void read_end(void)
{
#if UNDER_TSAN
    __tsan_release(&rook_rcu_token);
#endif
    urcu_bp_read_unlock();
}

static inline bool in_read_section(void)
{
    return urcu_bp_read_ongoing();
}

/* Waits for every read section that is open now. Never call it inside one. */
void rook_rcu_synchronize(void);

#endif
