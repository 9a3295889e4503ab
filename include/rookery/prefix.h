/*
 * rook_prefix: a concurrent map from bit strings to 64-bit values that is searched by prefix, for
 * routing tables, access lists and path routers. One key may be a prefix of another.
 *
 * Every call here is safe from any thread, beside every other call on the same structure except
 * rook_prefix_destroy(). Writes and lookups are linearizable. Writers take turns; a lookup never
 * waits for one and allocates nothing. Keys are copied in, and no pointer is kept.
 *
 * A lookup that returns false leaves its outputs alone. It does so too for a rook_bits whose `data`
 * is NULL and whose `length` is not 0, which the other calls refuse with ROOK_INVALID.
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

/**
 * Destroys the structure; NULL is ignored. No other call on it may be running or follow.
 *
 * On return all memory is back with the allocator, and for that it may wait for read sections
 * anywhere in the process. Inside a read section or a release callback it finishes later instead;
 * rook_barrier() waits for that.
 */
ROOK_API void rook_prefix_destroy(rook_prefix *prefix);

/**
 * Stores `value` under `key`, present or not. Replacing a value needs no memory.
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
 * Makes the key hold `desired` if it holds `expected`. Either may be absent. Only adding a key
 * needs memory.
 *
 * @param before  If not NULL, receives what the key held, unless the key itself is refused.
 * @return ROOK_OK; or, with the contents unchanged, ROOK_MISMATCH or a failure of
 * rook_prefix_put().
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
 * Finds a key that shares the most leading bits with `query`. Where several do, it is the one that
 * is a prefix of `query` or equal to it, if there is such a one, and otherwise any of them.
 *
 * @param shared  Receives how many bits they share, which may be 0.
 * @return Whether there is any key at all.
 */
ROOK_API bool rook_prefix_nearest(const rook_prefix *prefix, rook_bits query, size_t *shared,
                                  uint64_t *value);

/**
 * Calls `visit` on the keys that begin with `under`, itself included, until it returns false. Never
 * waits or allocates. The listing is not atomic:
 *
 * 1. Keys come in strictly rising order: 0 before 1, and a key before those that it begins.
 * 2. A key that is present throughout is visited; any other key may or may not be.
 * 3. A value is one that its key held at some instant since the previous visit.
 *
 * `visit` may read and write this structure. It is called under no lock and outside any read
 * section of ours. Its key is a copy that lasts until it returns, with the spare bits zero.
 *
 * @return ROOK_OK, also if nothing was visited or `visit` ended the listing; ROOK_TOO_LARGE if
 *         `under` is over ROOK_PREFIX_MAX_BITS; ROOK_INVALID, also if `visit` is NULL.
 */
ROOK_API rook_status rook_prefix_list(const rook_prefix *prefix, rook_bits under,
                                      bool (*visit)(rook_bits key, uint64_t value, void *context),
                                      void *context);

/** The number of keys: exact while nobody writes, otherwise off by the one write in progress. */
ROOK_API size_t rook_prefix_size(const rook_prefix *prefix);

#ifdef __cplusplus
}
#endif

#endif
