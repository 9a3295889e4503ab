#ifndef ROOK_BASE_PRIME_H
#define ROOK_BASE_PRIME_H

#include <stdbool.h>
#include <stdint.h>

/* Exact for every 64-bit number. */
bool rook_is_prime(uint64_t number);

#endif
