/*
 * rook_flat: a concurrent table whose keys and values lie in its slots, and whose values are copied
 * in and out. A key has a fixed size or is a string; a value has a fixed size.
 *
 * Every call here is safe from any thread, beside every other call on the same table except
 * rook_flat_destroy() and rook_flat_retire(), and none needs a read section. Each single-key call
 * is linearizable. A lookup never waits and never sees half of a value. The table keeps no pointer
 * that it is given, and runs no callback under a lock, so a callback may use any table.
 *
 * Keys are compared byte for byte, padding included. Keys and values need no alignment, and exactly
 * `value_size` bytes of a value are read or written. In a set, a value may be NULL.
 *
 * A "bad key" is absent to a lookup. A write refuses it: with ROOK_TOO_LARGE if it is a string over
 * ROOK_DICT_MAX_KEY, and with ROOK_INVALID if it has the wrong size or NULL for its bytes. Only a
 * write that adds a key can give ROOK_NO_MEMORY or ROOK_FULL, and then nothing has changed.
 */
#ifndef ROOKERY_FLAT_H
#define ROOKERY_FLAT_H

#include <rookery/common.h>
#include <rookery/options.h>
#include <rookery/statistics.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ROOK_FLAT_STRING 0      /**< As `key_size`: keys of any length up to ROOK_DICT_MAX_KEY. */
#define ROOK_FLAT_MAX_KEY 64    /**< The largest fixed `key_size`. */
#define ROOK_FLAT_MAX_VALUE 128 /**< The largest `value_size`. */

typedef struct rook_flat rook_flat;

/**
 * Creates an empty table, which the caller owns. A `value_size` of 0 makes a set. On failure
 * `*flat` is NULL. With string keys, a sixteenth of `max_bytes` is reserved for removed keys that
 * have not been freed yet.
 *
 * @return ROOK_OK; ROOK_INVALID for bad options, an `engine` or `probing` other than the default,
 *         or a NULL `flat`; ROOK_TOO_LARGE for a size or capacity beyond its limit; ROOK_FULL if
 *         the capacity, or even an empty table, exceeds `max_bytes`; ROOK_NO_MEMORY.
 */
ROOK_API rook_status rook_flat_create(const rook_options *options, size_t key_size,
                                      size_t value_size, rook_flat **flat);

/**
 * Destroys the table; NULL is ignored. No other call on it may be running or follow.
 *
 * On return all memory is back with the allocator, and for that it may wait for read sections
 * anywhere in the process. Inside a read section or a release callback it finishes later instead;
 * rook_barrier() waits for that.
 */
ROOK_API void rook_flat_destroy(rook_flat *flat);

/**
 * As rook_flat_destroy(), but it never waits: the table goes after a grace period, and its
 * allocator must last until then. rook_barrier() waits for that.
 */
ROOK_API void rook_flat_retire(rook_flat *flat);

/** Returns whether `key` is present, and if so copies its value out. Never waits. */
ROOK_API bool rook_flat_get(const rook_flat *flat, rook_bytes key, void *value);

/**
 * Looks up `count` keys with their cache misses overlapped. Each lookup is linearizable; the batch
 * is not atomic, and has no order. Never waits.
 *
 * @param values  If not NULL, room for `count` values with no gaps. An absent key's is left alone.
 * @param found   If not NULL, receives for each key whether it was present.
 * @return How many were present.
 */
ROOK_API size_t rook_flat_get_many(const rook_flat *flat, const rook_bytes *keys, size_t count,
                                   void *values, bool *found);

/**
 * Stores `value` under `key` unless the key is present.
 *
 * @param existing  Receives the key's value, if the status is ROOK_EXISTS.
 * @return ROOK_OK, ROOK_EXISTS, ROOK_NO_MEMORY, ROOK_FULL, a bad key's status, or ROOK_INVALID if
 *         the value is missing.
 */
ROOK_API rook_status rook_flat_insert(rook_flat *flat, rook_bytes key, const void *value,
                                      void *existing);

/**
 * Stores `value` under `key`, present or not.
 *
 * @param before   Receives the value that was replaced, if there was one.
 * @param existed  Receives whether there was one.
 * @return ROOK_OK, ROOK_NO_MEMORY, ROOK_FULL, a bad key's status, or ROOK_INVALID if the value is
 *         missing.
 */
ROOK_API rook_status rook_flat_put(rook_flat *flat, rook_bytes key, const void *value, void *before,
                                   bool *existed);

/**
 * Removes `key`. Never fails for lack of memory.
 *
 * @param before  Receives its value, if the status is ROOK_OK.
 * @return ROOK_OK, ROOK_NOT_FOUND or a bad key's status.
 */
ROOK_API rook_status rook_flat_remove(rook_flat *flat, rook_bytes key, void *before);

/**
 * Adds `deltas[i]` to the value's i-th 64-bit word, modulo 2^64, for all its words at one instant.
 * An absent key counts as zeros and becomes present.
 *
 * @param before  Receives the words as they were, if the status is ROOK_OK.
 * @return ROOK_OK, ROOK_NO_MEMORY, ROOK_FULL, a bad key's status, or ROOK_INVALID if `deltas` is
 *         NULL or `value_size` is not a positive multiple of 8.
 */
ROOK_API rook_status rook_flat_add(rook_flat *flat, rook_bytes key, const uint64_t *deltas,
                                   uint64_t *before);

/**
 * Atomically replaces `expected` by `desired`. Each is a value, or NULL for an absent key, so this
 * can also insert and remove. Values are compared by their bytes. In a set, any pointer but NULL
 * means present.
 *
 * @return ROOK_OK, ROOK_MISMATCH if the key held anything else, ROOK_NO_MEMORY, ROOK_FULL, or a bad
 *         key's status.
 */
ROOK_API rook_status rook_flat_compare_exchange(rook_flat *flat, rook_bytes key,
                                                const void *expected, const void *desired);

/** What an update is to do with its key. */
typedef enum {
    ROOK_FLAT_KEEP,  /**< Leave the key as it is, present or not. */
    ROOK_FLAT_STORE, /**< Store the edited value. */
    ROOK_FLAT_REMOVE /**< Remove the key, if it is present. */
} rook_flat_action;

/**
 * Atomically replaces what the key holds by what `change` makes of it. `change` edits a private,
 * 16-byte-aligned copy of the value, zeroed if the key is absent. It runs again if another write
 * has changed the key meanwhile, and only its last run takes effect. It runs outside any read
 * section of ours, and may use any table and any key but its own.
 *
 * @return ROOK_OK, ROOK_NO_MEMORY, ROOK_FULL, a bad key's status, or ROOK_INVALID if `change` is
 *         NULL or returns no action.
 */
ROOK_API rook_status rook_flat_update(rook_flat *flat, rook_bytes key,
                                      rook_flat_action (*change)(void *value, bool present,
                                                                 void *context),
                                      void *context);

/** The number of entries: exact while nobody writes, otherwise an estimate. */
ROOK_API size_t rook_flat_size(const rook_flat *flat);

/**
 * Makes slots for `entries` in all, and keeps them until rook_flat_shrink() or rook_flat_clear(). A
 * string over 15 bytes still takes an allocation. Works segment by segment, beside other calls.
 *
 * @return ROOK_OK; ROOK_TOO_LARGE over ROOK_MAX_CAPACITY; ROOK_FULL or ROOK_NO_MEMORY.
 */
ROOK_API rook_status rook_flat_reserve(rook_flat *flat, size_t entries);

/**
 * Gives back the memory that the entries and the `capacity` option do not need. A table also
 * shrinks by itself as keys are removed. Works segment by segment, beside other calls.
 *
 * @return ROOK_OK, or ROOK_NO_MEMORY if a smaller segment could not be had.
 */
ROOK_API rook_status rook_flat_shrink(rook_flat *flat);

/**
 * Removes every key that is present throughout the call, and shrinks the table. It is not atomic: a
 * key written meanwhile may stay. Never fails for lack of memory.
 *
 * @return ROOK_OK.
 */
ROOK_API rook_status rook_flat_clear(rook_flat *flat);

/**
 * Visits the next bounded part of the table. Over a whole scan:
 *
 * 1. A key that is present throughout is visited exactly once, whatever resizes happen.
 * 2. Any other key may or may not be visited.
 * 3. A value is one that its key held during the call that visits it.
 *
 * `visit` is lent the key and a 16-byte-aligned value until it returns, and may read and write this
 * table. With string keys each visit runs inside a read section of its own.
 *
 * @return ROOK_OK if more is to come; ROOK_DONE if not; ROOK_NO_MEMORY with nothing visited and the
 *         cursor unchanged; ROOK_INVALID if `cursor` or `visit` is NULL.
 */
ROOK_API rook_status rook_flat_scan(const rook_flat *flat, rook_cursor *cursor,
                                    void (*visit)(rook_bytes key, const void *value, void *context),
                                    void *context);

/**
 * Visits up to `count` entries from a random place, for eviction, as rook_map_sample() picks them.
 * `visit` is as for a scan, but always runs inside a read section. Slow visits do not add up in
 * one. It never allocates, and waits only as a write would, for what `visit` has retired.
 *
 * @return How many were visited: fewer than `count` only if the table is that small, writers move
 *         entries meanwhile, or `visit` is NULL.
 */
ROOK_API size_t rook_flat_sample(const rook_flat *flat, size_t count,
                                 void (*visit)(rook_bytes key, const void *value, void *context),
                                 void *context);

/**
 * Fills in `statistics`, whose figures are as for the linear engine. It reads the whole table, so
 * it takes time in proportion.
 *
 * @return ROOK_OK, or ROOK_INVALID if `statistics` is NULL or its `size` is wrong.
 */
ROOK_API rook_status rook_flat_statistics(const rook_flat *flat, rook_statistics *statistics);

/**
 * Fills in `usage`, in a time that does not depend on the table's size. Never waits.
 *
 * @return ROOK_OK, or ROOK_INVALID if `usage` is NULL or its `size` is wrong.
 */
ROOK_API rook_status rook_flat_usage(const rook_flat *flat, rook_usage *usage);

/**
 * Saves the entries as the file `path`, by the rules of rook_map_save(). It borrows under 2 MiB.
 * Keys and values are saved byte for byte.
 *
 * @return As rook_map_save().
 */
ROOK_API rook_status rook_flat_save(const rook_flat *flat, const char *path);

/**
 * Creates a table, which the caller owns, with the entries of a saved one, by the rules of
 * rook_map_load(). On failure `*flat` is NULL.
 *
 * @return As rook_flat_create() and rook_map_load(); ROOK_WRONG_KIND if the file has other sizes.
 */
ROOK_API rook_status rook_flat_load(const rook_options *options, size_t key_size, size_t value_size,
                                    const char *path, rook_flat **flat);

#ifdef __cplusplus
}
#endif

#endif
