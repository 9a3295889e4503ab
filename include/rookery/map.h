/*
 * rook_map: a concurrent table from 64-bit keys to 64-bit values. Every key and value is legal.
 *
 * Every call here is safe from any thread, beside every other call on the same map except
 * rook_map_destroy(). Each single-key call is linearizable. The map keeps no pointer that it is
 * given, and runs no callback under a lock, so a callback may use any table.
 *
 * A write reports in `before` what the key held at the instant the write took effect or was
 * declined. Only a write that adds a key can give ROOK_NO_MEMORY or ROOK_FULL, and then the map's
 * contents are unchanged.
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
 * Creates an empty map, which the caller owns. On failure `*map` is NULL.
 *
 * @return ROOK_OK; ROOK_INVALID for bad options or a NULL `map`; ROOK_TOO_LARGE for a capacity over
 *         ROOK_MAX_CAPACITY; ROOK_FULL if the capacity, or even an empty map, exceeds `max_bytes`;
 *         ROOK_NO_MEMORY, at once if the capacity exceeds the machine's memory.
 */
ROOK_API rook_status rook_map_create(const rook_options *options, rook_map **map);

/**
 * Destroys the map; NULL is ignored. No other call on it may be running or follow.
 *
 * On return all memory is back with the allocator, and for that it may wait for read sections
 * anywhere in the process. Inside a read section or a release callback it finishes later instead;
 * rook_barrier() waits for that.
 */
ROOK_API void rook_map_destroy(rook_map *map);

/**
 * As rook_map_destroy(), but it never waits or runs a callback: the map goes after a grace period.
 * Read sections that are open now may go on using it; no other call on it may be running or follow.
 * Its allocator must last until a later rook_barrier() has returned. Cannot fail.
 */
ROOK_API void rook_map_retire(rook_map *map);

/** Returns whether `key` is present, and if so stores its value. Never waits. */
ROOK_API bool rook_map_get(const rook_map *map, uint64_t key, uint64_t *value);

/**
 * Looks up `count` keys with their cache misses overlapped. Each lookup is linearizable; the batch
 * is not atomic, and has no order. `values[i]` is left alone where `keys[i]` is absent.
 *
 * @param found  If not NULL, receives for each key whether it was present.
 * @return How many were present.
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
 * Stores `value` under `key`, present or not.
 *
 * @return ROOK_OK, ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_map_put(rook_map *map, uint64_t key, uint64_t value, rook_state *before);

/**
 * Removes `key`. Never fails for lack of memory.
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
 * Makes the key hold `desired` if it holds `expected`. Either may be absent.
 *
 * @return ROOK_OK, ROOK_MISMATCH, ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_map_compare_exchange(rook_map *map, uint64_t key, rook_state expected,
                                               rook_state desired, rook_state *before);

/**
 * Atomically replaces what the key holds by what `change` makes of it. `change` may run more than
 * once, and its last result takes effect. It may write other keys, but not its own.
 *
 * @return ROOK_OK, ROOK_NO_MEMORY, ROOK_FULL, or ROOK_INVALID if `change` is NULL.
 */
ROOK_API rook_status rook_map_update(rook_map *map, uint64_t key,
                                     rook_state (*change)(rook_state current, void *context),
                                     void *context, rook_state *before);

/**
 * Does rook_map_put() for `count` keys in order, with their cache misses overlapped, and stops at
 * the first that fails. The batch is not atomic.
 *
 * @param done  Receives how many took effect.
 * @return ROOK_OK, ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_map_put_many(rook_map *map, const uint64_t *keys, const uint64_t *values,
                                       size_t count, size_t *done);

/** As rook_map_put_many(), with the same statuses, for rook_map_add(). */
ROOK_API rook_status rook_map_add_many(rook_map *map, const uint64_t *keys, const uint64_t *deltas,
                                       size_t count, size_t *done);

/** The number of entries: exact while nobody writes, otherwise an estimate. */
ROOK_API size_t rook_map_size(const rook_map *map);

/**
 * Makes room for `entries` in all, and keeps it until rook_map_shrink() or rook_map_clear(). Works
 * segment by segment, beside other calls. A failure takes away no room that was promised before.
 *
 * @return ROOK_OK; ROOK_TOO_LARGE over ROOK_MAX_CAPACITY; ROOK_FULL or ROOK_NO_MEMORY.
 */
ROOK_API rook_status rook_map_reserve(rook_map *map, size_t entries);

/**
 * Gives back the memory that the entries and the `capacity` option do not need. A map also shrinks
 * by itself as keys are removed. Works segment by segment, beside other calls.
 *
 * @return ROOK_OK, or ROOK_NO_MEMORY if a smaller segment could not be had.
 */
ROOK_API rook_status rook_map_shrink(rook_map *map);

/**
 * Removes every key that is present throughout the call, and shrinks the map. It is not atomic: a
 * key written meanwhile may stay. Never fails for lack of memory.
 *
 * @return ROOK_OK.
 */
ROOK_API rook_status rook_map_clear(rook_map *map);

/**
 * Visits the next bounded part of the map. Over a whole scan:
 *
 * 1. A key that is present throughout is visited exactly once, whatever resizes happen.
 * 2. Any other key may or may not be visited.
 * 3. A value is one that its key held during the call that visits it.
 *
 * `visit` may read and write this map. It is called outside any read section of ours. With cursors
 * from rook_cursor_part(), the rules hold for the scans of all the shares together.
 *
 * @return ROOK_OK if more is to come; ROOK_DONE if not; ROOK_NO_MEMORY with nothing visited and the
 *         cursor unchanged; ROOK_INVALID if `cursor` or `visit` is NULL.
 */
ROOK_API rook_status rook_map_scan(const rook_map *map, rook_cursor *cursor,
                                   void (*visit)(uint64_t key, uint64_t value, void *context),
                                   void *context);

/**
 * Picks up to `count` entries from a random place in the map, for eviction. They are neighbours in
 * memory, and distinct unless writers move them meanwhile. Each key has about the same chance,
 * whatever the count. Never waits or allocates.
 *
 * @return How many were stored in `keys` and `values`: fewer than `count` only if the map is
 *         that small, or writers move entries meanwhile. Never 0 if some key is there throughout.
 */
ROOK_API size_t rook_map_sample(const rook_map *map, size_t count, uint64_t *keys,
                                uint64_t *values);

/**
 * Fills in `statistics`. It reads the whole map, so it takes time in proportion.
 *
 * @return ROOK_OK, or ROOK_INVALID if `statistics` is NULL or its `size` is wrong.
 */
ROOK_API rook_status rook_map_statistics(const rook_map *map, rook_statistics *statistics);

/**
 * Fills in `usage`, in a time that does not depend on the map's size. Never waits.
 *
 * @return ROOK_OK, or ROOK_INVALID if `usage` is NULL or its `size` is wrong.
 */
ROOK_API rook_status rook_map_usage(const rook_map *map, rook_usage *usage);

/**
 * Saves the entries as the file `path`, beside other calls. It is a scan and not a snapshot: each
 * key that is present throughout is saved once, with a value that it held meanwhile. It holds no
 * read section while it writes, and borrows under 1 MiB from the map's allocator.
 *
 * Whoever opens `path`, even after a crash, finds the old file or the new one, whole. The new file
 * keeps the old one's owner, group, mode and POSIX ACL where the process may set them. Where it may
 * not, nobody but the caller gains access. A symbolic link is itself replaced.
 *
 * @return ROOK_OK once the file is durable; ROOK_IO with errno set, also if `path` is something
 *         other than a file; ROOK_NO_MEMORY; ROOK_INVALID for a NULL argument. A failure leaves the
 *         old file, unless only the final sync of the directory failed.
 */
ROOK_API rook_status rook_map_save(const rook_map *map, const char *path);

/**
 * Creates a map, which the caller owns, with the entries of a saved one. The options need not be
 * that one's. On failure `*map` is NULL, and whatever was built has gone as by rook_map_destroy().
 *
 * @return As rook_map_create(), and ROOK_FULL if the entries exceed `max_bytes`; ROOK_CORRUPT, with
 *         errno EBADMSG for a file that is damaged or cut short, and EMEDIUMTYPE for one that is
 *         not Rookery's; ROOK_WRONG_KIND; ROOK_NEWER_VERSION; ROOK_IO with errno set, to ENOENT if
 *         there is no file; ROOK_INVALID for a NULL `path`.
 */
ROOK_API rook_status rook_map_load(const rook_options *options, const char *path, rook_map **map);

#ifdef __cplusplus
}
#endif

#endif
