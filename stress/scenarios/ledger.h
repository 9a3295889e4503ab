/*
 * The reference for a cache. It allows a miss, but never an older or an expired value.
 *
 * Each key stands for a row of a database, and has a *version*. Only the key's owner changes it,
 * and then puts the new version or removes the key. A loader reads the version of the moment. Each
 * value carries its key, its version and a *ticket*, by which the ledger knows when it expires.
 */
#ifndef STRESS_SCENARIOS_LEDGER_H
#define STRESS_SCENARIOS_LEDGER_H

#include "run/round.h"

#include <rookery/cache.h>

struct ledger_row {
    _Atomic uint64_t begun;    /* the version that the owner is writing, or has written */
    _Atomic uint64_t finished; /* the version whose write has returned */
    _Atomic uint64_t touched;  /* touches keep no value alive beyond this time */
    _Atomic uint64_t loading;  /* one more than the version that a load is reading, or 0 */
};

struct ticket {
    _Atomic uint64_t expires; /* at the latest; ROOK_CACHE_FOREVER until its write has returned */
    _Atomic unsigned removals;
    enum { NOT_STORED, STORED, PERHAPS_STORED } fate;
};

struct ledger {
    _Atomic uint64_t now; /* the cache's clock */
    size_t row_count;
    struct ledger_row *rows;
    size_t ticket_count;
    struct ticket *tickets;
    _Atomic size_t broken_removals;
};

/* The start of each value. The rest repeats one byte. */
struct stamp {
    uint64_t row;
    uint64_t version;
    uint64_t ticket;
    uint64_t size;
};

/* What held when a call began. */
struct outset {
    size_t row;
    uint64_t version;
    uint64_t now;
};

void ledger_open(struct ledger *ledger, size_t rows, size_t tickets);

/* Options with the ledger's clock and its `removed`. */
rook_cache_options ledger_options(struct ledger *ledger);

/* After the cache's end: checks that each stored value was removed once, and frees the ledger. */
void ledger_close(struct ledger *ledger, const struct thread *thread);

struct outset ledger_outset(const struct ledger *ledger, size_t row);

/* Fills `stamp.size` bytes, and notes that the ticket is in use. */
void ledger_write_value(struct ledger *ledger, struct stamp stamp, void *value);

/* The latest time at which a `ttl_ns` that has already started can end. */
uint64_t ledger_deadline(const struct ledger *ledger, uint64_t ttl_ns);

/* Reports a violation unless `call`, which began at `outset`, may give `value`. */
struct stamp ledger_check_hit(const struct ledger *ledger, const struct thread *thread,
                              const char *call, struct outset outset, rook_bytes value);

#endif
