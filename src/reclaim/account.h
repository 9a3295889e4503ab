/*
 * An account counts bytes that await their release, against a limit. Its *gate* is a futex on which
 * writers wait (throttle.h). It closes when the count passes the *ceiling*, which is the limit
 * unless a stall has raised it.
 *
 * Nothing here orders memory, so every access is relaxed. A lost race leaves the gate open until
 * the next addition, or closed until a waiter's next look. Every call is safe from any thread.
 */
#ifndef ROOK_RECLAIM_ACCOUNT_H
#define ROOK_RECLAIM_ACCOUNT_H

#include "base/compiler.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* For accesses that only steer or report. None is a point for the tests' scheduler. */
#define peek(object) atomic_load_explicit(object, memory_order_relaxed)
#define poke(object, value) atomic_store_explicit(object, value, memory_order_relaxed)
#define nudge(object, amount) atomic_fetch_add_explicit(object, amount, memory_order_relaxed)

/* The signed counts can lag below zero. */
struct account {
    _Alignas(CACHE_LINE) _Atomic uint32_t gate; /* counts its changes, and is odd while closed */

    _Alignas(CACHE_LINE) atomic_ptrdiff_t retired;
    atomic_ptrdiff_t reserved; /* for large writes in progress */
    atomic_ptrdiff_t limit;
    atomic_ptrdiff_t slack; /* the ceiling less the limit */
    atomic_int waiters;

    _Alignas(CACHE_LINE) atomic_size_t progress; /* changes with every release */
};

void rook_account_init(struct account *account, size_t limit);
void rook_account_set_limit(struct account *account, size_t limit);

/* Each writes a shared cache line, so count many small objects at a time. Neither waits. */
void rook_account_add(struct account *account, size_t bytes);
void rook_account_release(struct account *account, size_t bytes);

/* Adds unless the account is over its ceiling already. */
bool rook_account_try_add(struct account *account, size_t bytes);

/* Shows waiters that releases go on, between two calls of rook_account_release(). */
static inline void account_note_progress(struct account *account)
{
    poke(&account->progress, peek(&account->progress) + 1);
}

static ALWAYS_INLINE bool is_closed_gate(uint32_t gate)
{
    return gate & 1;
}

static ALWAYS_INLINE bool account_is_over(const struct account *account)
{
    return is_closed_gate(peek(&account->gate));
}

/* Reserves `bytes`, which may be 0, unless the account is over its ceiling already. */
bool rook_account_try_reserve(struct account *account, size_t bytes);

/* Reserves whatever the count is. A negative amount gives a reservation back. */
void rook_account_reserve(struct account *account, ptrdiff_t bytes);

/* For a stall: sets the ceiling to twice the count. Releases bring it back down to the limit. */
void rook_account_raise(struct account *account);

/* The threads that were waiting or writing do not exist in a forked child. */
void rook_account_after_fork(struct account *account);

#endif
