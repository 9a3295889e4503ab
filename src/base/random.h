/* Random numbers: unpredictable seeds, and repeatable streams drawn from a seed. */
#ifndef ROOK_BASE_RANDOM_H
#define ROOK_BASE_RANDOM_H

#include <stdint.h>

/* A nonzero seed from the kernel or, should that fail, from the clock and addresses. */
uint64_t rook_random_seed(void);

/* The state that a stream starts from, for a caller's seed, which is 0 for a random one. */
static inline uint64_t stream_for(uint64_t seed)
{
    return seed ? seed : rook_random_seed();
}

/*
 * The next number of the SplitMix64 stream whose state is `*state`; any state is a good start.
 * Saved files and key placement depend on these exact numbers.
 */
static inline uint64_t random_next(uint64_t *state)
{
    uint64_t word = *state += UINT64_C(0x9e3779b97f4a7c15);
    word = (word ^ (word >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    word = (word ^ (word >> 27)) * UINT64_C(0x94d049bb133111eb);
    return word ^ (word >> 31);
}

#endif
