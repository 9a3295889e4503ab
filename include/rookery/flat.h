/*
 * rook_flat: a concurrent hash table that stores keys and values in its slots. A key has a fixed
 * size or is a string. A value has a fixed size, and is copied in and out. The rules in common.h
 * apply.
 *
 * - No call needs a read section, and the table keeps no pointer that it is given.
 * - A lookup never sees a partly written value.
 * - Keys are compared byte by byte, including any padding.
 * - Keys and values need no alignment. Exactly `value_size` bytes of a value are read or written.
 *   In a set, a value may be NULL.
 * - Only a write that adds a key can return ROOK_NO_MEMORY or ROOK_FULL.
 *
 * A lookup reports a *bad key* as absent. A write returns ROOK_TOO_LARGE for a string over
 * ROOK_DICT_MAX_KEY, and ROOK_INVALID for a key with the wrong size or with NULL for its bytes.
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
 * As rook_map_create(). A `value_size` of 0 makes a set. With string keys, a sixteenth of
 * `max_bytes` is reserved for removed keys that have not been freed yet.
 *
 * @return As rook_map_create(); ROOK_INVALID for an `engine` or `probing` other than the default;
 *         ROOK_TOO_LARGE for a `key_size` or `value_size` over its limit.
 */
ROOK_API rook_status rook_flat_create(const rook_options *options, size_t key_size,
                                      size_t value_size, rook_flat **flat);

/** As rook_map_destroy(). */
ROOK_API void rook_flat_destroy(rook_flat *flat);

/** As rook_map_retire(). */
ROOK_API void rook_flat_retire(rook_flat *flat);

/** Returns whether `key` is present, and if so copies its value to `value`. */
ROOK_API bool rook_flat_get(const rook_flat *flat, rook_bytes key, void *value);

/**
 * As rook_map_get_many().
 *
 * @param values  If not NULL, an array of `count` values with no gaps.
 */
ROOK_API size_t rook_flat_get_many(const rook_flat *flat, const rook_bytes *keys, size_t count,
                                   void *values, bool *found);

/**
 * Stores `value` under `key` unless the key is present.
 *
 * @param existing  Receives the key's value, if the status is ROOK_EXISTS.
 * @return ROOK_OK, ROOK_EXISTS, ROOK_NO_MEMORY, ROOK_FULL, a bad key's status, or ROOK_INVALID if
 *         `value` is NULL and the table is not a set.
 */
ROOK_API rook_status rook_flat_insert(rook_flat *flat, rook_bytes key, const void *value,
                                      void *existing);

/**
 * Stores `value` under `key`, and replaces any old value.
 *
 * @param before   Receives the old value, if there was one.
 * @param existed  Receives whether there was one.
 * @return As rook_flat_insert(), but never ROOK_EXISTS.
 */
ROOK_API rook_status rook_flat_put(rook_flat *flat, rook_bytes key, const void *value, void *before,
                                   bool *existed);

/**
 * Removes `key`.
 *
 * @param before  Receives its value, if the status is ROOK_OK.
 * @return ROOK_OK, ROOK_NOT_FOUND or a bad key's status.
 */
ROOK_API rook_status rook_flat_remove(rook_flat *flat, rook_bytes key, void *before);

/**
 * Adds `deltas[i]` to the i-th 64-bit word of the value, modulo 2^64. All words change atomically
 * together. An absent key counts as zeros and becomes present.
 *
 * @param before  Receives the old words, if the status is ROOK_OK.
 * @return ROOK_OK, ROOK_NO_MEMORY, ROOK_FULL, a bad key's status, or ROOK_INVALID if `deltas` is
 *         NULL or `value_size` is not a positive multiple of 8.
 */
ROOK_API rook_status rook_flat_add(rook_flat *flat, rook_bytes key, const uint64_t *deltas,
                                   uint64_t *before);

/**
 * Sets the key's value to `desired` if it is `expected`. NULL stands for an absent key, so this
 * call can also insert and remove. Values are compared byte by byte. In a set, any pointer but NULL
 * means "present".
 *
 * @return ROOK_OK, ROOK_MISMATCH, ROOK_NO_MEMORY, ROOK_FULL or a bad key's status.
 */
ROOK_API rook_status rook_flat_compare_exchange(rook_flat *flat, rook_bytes key,
                                                const void *expected, const void *desired);

/** What an update does with its key. */
typedef enum {
    ROOK_FLAT_KEEP,  /**< Leave the key as it is, present or not. */
    ROOK_FLAT_STORE, /**< Store the edited value. */
    ROOK_FLAT_REMOVE /**< Remove the key, if it is present. */
} rook_flat_action;

/**
 * Atomically stores, keeps or removes the key, as `change` decides.
 *
 * - `change` edits a private, 16-byte-aligned copy of the value. The copy is zeroed if the key is
 *   absent.
 * - It runs again if another write has changed the key. Only its last run takes effect.
 * - The table opens no read section around it. It may use any table, and any key but this one.
 *
 * @return ROOK_OK, ROOK_NO_MEMORY, ROOK_FULL, a bad key's status, or ROOK_INVALID if `change` is
 *         NULL or returns an unknown action.
 */
ROOK_API rook_status rook_flat_update(rook_flat *flat, rook_bytes key,
                                      rook_flat_action (*change)(void *value, bool present,
                                                                 void *context),
                                      void *context);

/** As rook_map_size(). */
ROOK_API size_t rook_flat_size(const rook_flat *flat);

/** As rook_map_reserve(). Each new string key over 15 bytes still needs an allocation. */
ROOK_API rook_status rook_flat_reserve(rook_flat *flat, size_t entries);

/** As rook_map_shrink(). */
ROOK_API rook_status rook_flat_shrink(rook_flat *flat);

/** As rook_map_clear(). */
ROOK_API rook_status rook_flat_clear(rook_flat *flat);

/**
 * As rook_map_scan(). The key and the 16-byte-aligned value are valid until `visit` returns. With
 * string keys, each visit runs inside a read section of its own.
 */
ROOK_API rook_status rook_flat_scan(const rook_flat *flat, rook_cursor *cursor,
                                    void (*visit)(rook_bytes key, const void *value, void *context),
                                    void *context);

/**
 * Visits the entries that rook_map_sample() would pick. `visit` is as in rook_flat_scan(), but
 * always runs inside a read section. The call never allocates. It may be throttled, like a write,
 * if `visit` retires memory.
 *
 * @return The number of entries visited. It is less than `count` only if the table has fewer
 *         entries, writers move entries during the call, or `visit` is NULL.
 */
ROOK_API size_t rook_flat_sample(const rook_flat *flat, size_t count,
                                 void (*visit)(rook_bytes key, const void *value, void *context),
                                 void *context);

/** As rook_map_statistics(). The figures have the same meaning as for the linear engine. */
ROOK_API rook_status rook_flat_statistics(const rook_flat *flat, rook_statistics *statistics);

/** As rook_map_usage(). */
ROOK_API rook_status rook_flat_usage(const rook_flat *flat, rook_usage *usage);

/** As rook_map_save(). It needs less than 2 MiB. Keys and values are saved byte for byte. */
ROOK_API rook_status rook_flat_save(const rook_flat *flat, const char *path);

/**
 * As rook_map_load().
 *
 * @return As rook_flat_create() and rook_map_load(); ROOK_WRONG_KIND if the file has another
 *         `key_size` or `value_size`.
 */
ROOK_API rook_status rook_flat_load(const rook_options *options, size_t key_size, size_t value_size,
                                    const char *path, rook_flat **flat);

#ifdef __cplusplus
}
#endif

#endif
