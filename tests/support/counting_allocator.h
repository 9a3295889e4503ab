/* An allocator that keeps count, checks sizes on release, hands out dirty memory and can fail. */
#ifndef TESTS_SUPPORT_COUNTING_ALLOCATOR_H
#define TESTS_SUPPORT_COUNTING_ALLOCATOR_H

#include <rookery/options.h>

#include <stdatomic.h>

struct counting_allocator {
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

void counting_init(struct counting_allocator *counting);

/* Serves `skip` more requests, then refuses one, or all until counting_recover(). */
void counting_fail_once(struct counting_allocator *counting, size_t skip);
void counting_fail_for_good(struct counting_allocator *counting, size_t skip);
void counting_recover(struct counting_allocator *counting);

#endif
