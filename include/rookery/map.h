/*
 * rook_map: a concurrent hash table from 64-bit keys to 64-bit values. Every key and value is
 * legal. The rules in common.h apply. The other tables refer to this header for the calls that they
 * share.
 *
 * - No call needs a read section, and the map keeps no pointer that it is given.
 * - A write stores in `before` the key's state at the instant when the write took effect or was
 *   declined.
 * - Only a write that adds a key can return ROOK_NO_MEMORY or ROOK_FULL.
 */
#ifndef ROOKERY_MAP_H
#define ROOKERY_MAP_H

#include <rookery/common.h>
#include <rookery/options.h>
#include <rookery/statistics.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct rook_map rook_map;

/**
 * Creates an empty table, which the caller owns. On failure `*map` is NULL.
 *
 * @return ROOK_OK; ROOK_INVALID for bad options or a NULL `map`; ROOK_TOO_LARGE for a capacity over
 *         ROOK_MAX_CAPACITY; ROOK_FULL if the capacity, or even an empty table, exceeds
 *         `max_bytes`; ROOK_NO_MEMORY, immediately if the capacity exceeds the machine's memory.
 */
ROOK_API rook_status rook_map_create(const rook_options *options, rook_map **map);

/**
 * Destroys the table. NULL is ignored. No other call on the table may be running or follow.
 *
 * When it returns, all memory has been returned to the allocator. For that it may wait for read
 * sections anywhere in the process. Inside a read section or a release callback it does not wait,
 * and the memory is released later. rook_barrier() waits for that release.
 */
ROOK_API void rook_map_destroy(rook_map *map);

/**
 * Destroys the table after a grace period. Never waits, runs no callback and cannot fail. NULL is
 * ignored.
 *
 * Read sections that are open now may continue to use the table. No other call on it may be running
 * or follow. Its allocator must stay valid until a later rook_barrier() has returned.
 */
ROOK_API void rook_map_retire(rook_map *map);

/** Returns whether `key` is present, and if so stores its value in `value`. */
ROOK_API bool rook_map_get(const rook_map *map, uint64_t key, uint64_t *value);

/**
 * Looks up `count` keys, and overlaps their cache misses. Each lookup is linearizable. The batch is
 * not atomic, and its lookups have no order. `values[i]` is unchanged if `keys[i]` is absent.
 *
 * @param found  If not NULL, receives for each key whether it was present.
 * @return The number of keys that were present.
 */
ROOK_API size_t rook_map_get_many(const rook_map *map, const uint64_t *keys, size_t count,
                                  uint64_t *values, bool *found);

/**
 * Stores `value` under `key` unless the key is present.
 *
 * @return ROOK_OK, ROOK_EXISTS, ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_map_insert(rook_map *map, uint64_t key, uint64_t value,
                                     rook_state *before);

/**
 * Stores `value` under `key`, and replaces any old value.
 *
 * @return ROOK_OK, ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_map_put(rook_map *map, uint64_t key, uint64_t value, rook_state *before);

/**
 * Removes `key`.
 *
 * @return ROOK_OK or ROOK_NOT_FOUND.
 */
ROOK_API rook_status rook_map_remove(rook_map *map, uint64_t key, rook_state *before);

/**
 * Adds `delta` to the key's value, modulo 2^64. An absent key counts as 0 and becomes present.
 *
 * @return ROOK_OK, ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_map_add(rook_map *map, uint64_t key, uint64_t delta, rook_state *before);

/**
 * Sets the key's state to `desired` if it is `expected`. Either state may be "absent".
 *
 * @return ROOK_OK, ROOK_MISMATCH, ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_map_compare_exchange(rook_map *map, uint64_t key, rook_state expected,
                                               rook_state desired, rook_state *before);

/**
 * Atomically replaces the key's state with the result of `change`. `change` may run more than once,
 * and only its last result takes effect. It may write other keys, but not this key.
 *
 * @return ROOK_OK, ROOK_NO_MEMORY, ROOK_FULL, or ROOK_INVALID if `change` is NULL.
 */
ROOK_API rook_status rook_map_update(rook_map *map, uint64_t key,
                                     rook_state (*change)(rook_state current, void *context),
                                     void *context, rook_state *before);

/**
 * Does rook_map_put() for `count` keys in order, and overlaps their cache misses. Stops at the
 * first failure. The batch is not atomic.
 *
 * @param done  Receives the number of writes that took effect.
 * @return ROOK_OK, ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_map_put_many(rook_map *map, const uint64_t *keys, const uint64_t *values,
                                       size_t count, size_t *done);

/** Does rook_map_add() for `count` keys, with the rules and statuses of rook_map_put_many(). */
ROOK_API rook_status rook_map_add_many(rook_map *map, const uint64_t *keys, const uint64_t *deltas,
                                       size_t count, size_t *done);

/** Returns the number of entries: exact while no thread writes, and otherwise an estimate. */
ROOK_API size_t rook_map_size(const rook_map *map);

/**
 * Makes room for a total of `entries`, and keeps that room until a shrink or a clear. It works on
 * one segment at a time, while other calls continue. If it fails, room that was reserved earlier
 * stays reserved.
 *
 * @return ROOK_OK; ROOK_TOO_LARGE over ROOK_MAX_CAPACITY; ROOK_FULL; ROOK_NO_MEMORY.
 */
ROOK_API rook_status rook_map_reserve(rook_map *map, size_t entries);

/**
 * Releases the memory that the entries and the `capacity` option do not need. It works on one
 * segment at a time, while other calls continue. A table also shrinks automatically as keys are
 * removed.
 *
 * @return ROOK_OK, or ROOK_NO_MEMORY if a smaller segment could not be allocated.
 */
ROOK_API rook_status rook_map_shrink(rook_map *map);

/**
 * Removes every key that is present throughout the call, and shrinks the table. It is not atomic: a
 * key that is written during the call may stay. Never fails for lack of memory.
 *
 * @return ROOK_OK.
 */
ROOK_API rook_status rook_map_clear(rook_map *map);

/**
 * Visits the next part of the table, which has a bounded size. Over a whole scan:
 *
 * 1. A key that is present throughout is visited exactly once, even if the table is resized.
 * 2. Any other key may or may not be visited.
 * 3. Each value is one that its key had during the call that visits it.
 *
 * With cursors from rook_cursor_part(), these rules hold for the scans of all the parts together.
 * `visit` may read and write the table. The map opens no read section around `visit`.
 *
 * @return ROOK_OK if more is to come; ROOK_DONE at the end; ROOK_NO_MEMORY, with nothing visited
 *         and the cursor unchanged; ROOK_INVALID if `cursor` or `visit` is NULL.
 */
ROOK_API rook_status rook_map_scan(const rook_map *map, rook_cursor *cursor,
                                   void (*visit)(uint64_t key, uint64_t value, void *context),
                                   void *context);

/**
 * Picks up to `count` entries from a random place in the table, for example to evict them. They are
 * neighbours in memory. They are distinct, unless writers move them during the call. For any
 * `count`, each key has about the same chance. Never waits or allocates.
 *
 * @return The number of entries stored in `keys` and `values`. It is less than `count` only if the
 *         table has fewer entries, or writers move entries during the call. It is never 0 if some
 *         key is present throughout.
 */
ROOK_API size_t rook_map_sample(const rook_map *map, size_t count, uint64_t *keys,
                                uint64_t *values);

/**
 * Fills in `statistics`. It reads the whole table, so its time is proportional to the table's size.
 *
 * @return ROOK_OK, or ROOK_INVALID if `statistics` is NULL or its `size` is wrong.
 */
ROOK_API rook_status rook_map_statistics(const rook_map *map, rook_statistics *statistics);

/**
 * Fills in `usage`. Its time does not depend on the table's size. Never waits.
 *
 * @return ROOK_OK, or ROOK_INVALID if `usage` is NULL or its `size` is wrong.
 */
ROOK_API rook_status rook_map_usage(const rook_map *map, rook_usage *usage);

/**
 * Saves the entries to the file `path`, while other calls continue.
 *
 * - It is a scan, not a snapshot. Each key that is present throughout is saved once, with a value
 *   that it had during the call.
 * - It opens no read section while it writes to the file.
 * - It needs less than 1 MiB of temporary memory from the table's allocator.
 * - A program that opens `path` finds the complete old file or the complete new one, even after a
 *   crash.
 * - The new file keeps the old one's owner, group, mode and POSIX ACL, if the process may set them.
 *   If it may not, nobody but the caller gains access.
 * - If `path` is a symbolic link, the link is replaced and its target is unchanged.
 *
 * @return ROOK_OK once the file is durable; ROOK_IO with errno set, also if `path` is not a regular
 *         file; ROOK_NO_MEMORY; ROOK_INVALID for a NULL argument. A failure leaves the old file in
 *         place, unless only the final sync of the directory failed.
 */
ROOK_API rook_status rook_map_save(const rook_map *map, const char *path);

/**
 * Creates a table, which the caller owns, from a saved file. The options may differ from those of
 * the saved table. On failure `*map` is NULL, and the partly built table has been destroyed as by
 * rook_map_destroy().
 *
 * @return As rook_map_create(); ROOK_FULL if the entries exceed `max_bytes`; ROOK_CORRUPT, with
 *         errno EBADMSG for a damaged or truncated file and EMEDIUMTYPE for one that is not a
 *         Rookery file; ROOK_WRONG_KIND; ROOK_NEWER_VERSION; ROOK_IO with errno set, to ENOENT if
 *         there is no file; ROOK_INVALID for a NULL `path`.
 */
ROOK_API rook_status rook_map_load(const rook_options *options, const char *path, rook_map **map);

#ifdef __cplusplus
}
#endif

#endif
