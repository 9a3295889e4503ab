/*
 * rook_prefix: a concurrent map from bit strings to 64-bit values, with longest-prefix search. It
 * is for routing tables, access lists and path routers. One key may be a prefix of another.
 *
 * - The rules for tables in common.h apply. Writers run one at a time, and a lookup never
 *   allocates.
 * - Keys are copied in, and no pointer is kept.
 * - A lookup that returns false leaves its outputs unchanged.
 * - A rook_bits with a NULL `data` and a nonzero `length` is invalid. A lookup returns false for
 *   it, and the other calls return ROOK_INVALID.
 */
#ifndef ROOKERY_PREFIX_H
#define ROOKERY_PREFIX_H

#include <rookery/common.h>
#include <rookery/options.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The length of the longest key, in bits. A query may be longer. */
#define ROOK_PREFIX_MAX_BITS 32768

typedef struct rook_prefix rook_prefix;

/**
 * `length` bits, the most significant of each byte first; the rest of the last byte is ignored.
 * `data` may be NULL if `length` is 0.
 */
typedef struct {
    const void *data;
    size_t length;
} rook_bits;

/**
 * Creates an empty structure, which the caller owns. On failure `*prefix` is NULL. `engine` and
 * `probing` choose its hash table, and `capacity` makes room there for that many keys. `max_bytes`
 * limits the table and the keys together.
 *
 * @return ROOK_OK; ROOK_INVALID for bad options or a NULL `prefix`; ROOK_TOO_LARGE for a capacity
 *         over half of ROOK_MAX_CAPACITY; ROOK_FULL if the capacity, or even an empty structure,
 *         exceeds `max_bytes`; ROOK_NO_MEMORY.
 */
ROOK_API rook_status rook_prefix_create(const rook_options *options, rook_prefix **prefix);

/** As rook_map_destroy(). */
ROOK_API void rook_prefix_destroy(rook_prefix *prefix);

/**
 * Stores `value` under `key`, and replaces any old value. Replacing needs no memory.
 *
 * @return ROOK_OK; or, with the contents unchanged, ROOK_NO_MEMORY, ROOK_FULL, ROOK_INVALID, or
 *         ROOK_TOO_LARGE for a key over ROOK_PREFIX_MAX_BITS.
 */
ROOK_API rook_status rook_prefix_put(rook_prefix *prefix, rook_bits key, uint64_t value);

/**
 * Removes exactly `key`; longer keys that begin with it stay. Never fails for lack of memory.
 *
 * @return ROOK_OK, ROOK_NOT_FOUND, ROOK_INVALID, or ROOK_TOO_LARGE for a key over
 *         ROOK_PREFIX_MAX_BITS.
 */
ROOK_API rook_status rook_prefix_remove(rook_prefix *prefix, rook_bits key);

/**
 * Sets the key's state to `desired` if it is `expected`. Either state may be "absent". Only adding
 * a key needs memory.
 *
 * @param before  Receives the key's old state, unless the key is invalid or too long.
 * @return As rook_prefix_put(), or ROOK_MISMATCH with the contents unchanged.
 */
ROOK_API rook_status rook_prefix_compare_exchange(rook_prefix *prefix, rook_bits key,
                                                  rook_state expected, rook_state desired,
                                                  rook_state *before);

/** Returns whether exactly `key` is present, and if so stores its value. */
ROOK_API bool rook_prefix_get(const rook_prefix *prefix, rook_bits key, uint64_t *value);

/**
 * Finds the longest key that is a prefix of `query`, or equal to it.
 *
 * @param length  Receives that key's length in bits.
 * @return Whether there is one.
 */
ROOK_API bool rook_prefix_match(const rook_prefix *prefix, rook_bits query, size_t *length,
                                uint64_t *value);

/**
 * Finds a key that shares the most leading bits with `query`. If several do, it prefers the one
 * that is a prefix of `query` or equal to it. Otherwise it returns any of them.
 *
 * @param shared  Receives the number of shared bits, which may be 0.
 * @return Whether the structure has any key.
 */
ROOK_API bool rook_prefix_nearest(const rook_prefix *prefix, rook_bits query, size_t *shared,
                                  uint64_t *value);

/**
 * Calls `visit` for each key that begins with `under` or equals it, until `visit` returns false.
 * Never waits or allocates. The listing is not atomic:
 *
 * 1. Keys come in strictly ascending order: 0 before 1, and a prefix before its extensions.
 * 2. A key that is present throughout is visited. Any other key may or may not be visited.
 * 3. Each value is one that its key had at some instant since the previous visit.
 *
 * `visit` may read and write this structure. The call holds no lock and opens no read section
 * around it. Its key is a copy, with the unused bits zero, that is valid until it returns.
 *
 * @return ROOK_OK, also if nothing was visited or `visit` ended the listing; ROOK_TOO_LARGE if
 *         `under` is over ROOK_PREFIX_MAX_BITS; ROOK_INVALID, also if `visit` is NULL.
 */
ROOK_API rook_status rook_prefix_list(const rook_prefix *prefix, rook_bits under,
                                      bool (*visit)(rook_bits key, uint64_t value, void *context),
                                      void *context);

/** Returns the number of keys. While a write is in progress, it may be off by one. */
ROOK_API size_t rook_prefix_size(const rook_prefix *prefix);

#ifdef __cplusplus
}
#endif

#endif
