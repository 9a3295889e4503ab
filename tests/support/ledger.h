/* An allocator that keeps count, checks sizes on release, hands out dirty memory and can fail. */
#ifndef TESTS_SUPPORT_LEDGER_H
#define TESTS_SUPPORT_LEDGER_H

#include <rookery/options.h>

#include <stdatomic.h>

struct ledger {
    rook_allocator allocator;
    atomic_size_t requests; /* so far, refused ones too */
    atomic_size_t refusals;
    atomic_size_t blocks; /* out now */
    atomic_size_t bytes;  /* out now */
    atomic_size_t peak_bytes;
    atomic_size_t byte_limit; /* a request that would pass it is refused */
    atomic_size_t fail_from;
    atomic_size_t fail_until;
};

void ledger_init(struct ledger *ledger);

/* Serves `skip` more requests, then refuses one, or all until ledger_recover(). */
void ledger_fail_once(struct ledger *ledger, size_t skip);
void ledger_fail_for_good(struct ledger *ledger, size_t skip);
void ledger_recover(struct ledger *ledger);

#endif
