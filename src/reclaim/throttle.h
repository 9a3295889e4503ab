/*
 * Making writers wait while an account is over its ceiling.
 *
 * 1. A wait ends when there is room, and after LONGEST_WAIT in any case.
 * 2. If nothing moves for STALLED_AFTER, a reader is parked or a callback is blocked, and waiting
 *    cannot help. The ceiling then goes to twice the count. A reader that is always that slow would
 *    double it again and again, so a grace period like the one before is no stall.
 * 3. A thread does not wait in a read section, nor for what it is releasing itself.
 */
#ifndef ROOK_RECLAIM_THROTTLE_H
#define ROOK_RECLAIM_THROTTLE_H

#include "reclaim/account.h"
#include "reclaim/retired.h"

enum { LONGEST_WAIT = 1000000, STALLED_AFTER = 300000 }; /* microseconds */

/*
 * Any number of writers may be descheduled with memory that is in no table and no backlog yet. So
 * a write of this many bytes reserves them before it allocates.
 */
enum { LARGE_WRITE = 16 << 10 };

/* What one write has reserved. It fits a register. */
struct admission {
    uint32_t bytes;
    uint8_t kind;
    bool is_refused;
};

/* See before_write(), after_write() and rook_throttle_on(). */
struct admission rook_throttle_admit(enum backlog_kind kind, size_t bytes);
void rook_throttle_settle(struct admission admission);
bool rook_throttle_wait(struct account *account);

#endif
