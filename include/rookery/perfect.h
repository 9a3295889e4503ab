/*
 * rook_perfect: an immutable table from byte strings to byte strings, for data that is loaded once
 * and read from many threads. A lookup examines at most one entry. docs/perfect.md describes the
 * scheme and the file format.
 *
 * - Any thread may make any call, at the same time as any other call except rook_perfect_destroy().
 * - No call needs a read section. Returned keys and values point into the table. They are
 *   read-only, and valid until the table is destroyed. A value is 8-byte aligned.
 * - Of the options, `seed`, `allocator` and `max_bytes` apply. `max_bytes` limits the finished
 *   table, including a mapped file. It does not limit the working memory of a build.
 */
#ifndef ROOKERY_PERFECT_H
#define ROOKERY_PERFECT_H

#include <rookery/common.h>
#include <rookery/dict.h>
#include <rookery/options.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The most entries; the largest key or value, 1 GiB; the largest table or file, 64 GiB. */
#define ROOK_PERFECT_MAX_ENTRIES UINT32_MAX
#define ROOK_PERFECT_MAX_STRING (UINT32_C(1) << 30)
#define ROOK_PERFECT_MAX_BYTES (UINT64_C(1) << 36)

typedef struct rook_perfect rook_perfect;

/**
 * Builds a table, which the caller owns, from copies of `count` keys and their values. Either may
 * be empty or contain zero bytes. If `values` is NULL, every value is empty. It takes expected
 * linear time, and 25 bytes of working memory for each key. On failure `*table` is NULL.
 *
 * @param duplicate  On ROOK_EXISTS, receives the index of the first repeated key.
 * @return ROOK_OK; ROOK_EXISTS if two keys are equal; ROOK_TOO_LARGE over the limits above;
 *         ROOK_FULL; ROOK_NO_MEMORY; ROOK_INVALID for bad options, a NULL `table`, or a NULL `keys`
 *         or `data` whose count or size is not zero.
 */
ROOK_API rook_status rook_perfect_build(const rook_options *options, const rook_bytes *keys,
                                        const rook_bytes *values, size_t count, size_t *duplicate,
                                        rook_perfect **table);

/**
 * Builds a table from the entries of `dict`, which other threads may be writing. It has every key
 * that is present throughout the call, with a value that it had during the call. It may have
 * others. The working memory includes a copy of the entries.
 *
 * @return As rook_perfect_build(), but never ROOK_EXISTS; ROOK_INVALID for a NULL `dict`.
 */
ROOK_API rook_status rook_perfect_build_from_dict(const rook_options *options,
                                                  const rook_dict *dict, rook_perfect **table);

/**
 * Saves the table to the file `path`. It replaces the file atomically and durably, and keeps its
 * permissions, as rook_map_save() does. Tables that were opened from the old file are not affected.
 *
 * @return ROOK_OK; ROOK_INVALID for a NULL argument; ROOK_IO with errno set, also if `path` is not
 *         a regular file. A failure leaves the old file in place, unless only the final sync of the
 *         directory failed.
 */
ROOK_API rook_status rook_perfect_save(const rook_perfect *table, const char *path);

/**
 * Maps a saved file as a table, which the caller owns, after checking all of it. The table holds no
 * file descriptor. While it lives the file may be removed, or replaced by rename or by
 * rook_perfect_save(), but must not be written in place. On failure `*table` is NULL.
 *
 * @return ROOK_OK; ROOK_CORRUPT for a truncated, damaged or foreign file, or an unknown version;
 *         ROOK_IO with errno set; ROOK_FULL; ROOK_NO_MEMORY; ROOK_INVALID for bad options or a NULL
 *         `path` or `table`.
 */
ROOK_API rook_status rook_perfect_open(const rook_options *options, const char *path,
                                       rook_perfect **table);

/**
 * Frees the table immediately. NULL is ignored. No other call on it may be running or follow. To
 * replace a table that threads are reading, call this through rook_defer().
 */
ROOK_API void rook_perfect_destroy(rook_perfect *table);

/** Returns whether `key` is present, and if so stores its value. Never waits or allocates. */
ROOK_API bool rook_perfect_find(const rook_perfect *table, rook_bytes key, rook_bytes *value);

/** Does rook_perfect_find() for `count` keys, with the rules and result of rook_map_get_many(). */
ROOK_API size_t rook_perfect_find_many(const rook_perfect *table, const rook_bytes *keys,
                                       size_t count, rook_bytes *values, bool *found);

/** The number of entries. */
ROOK_API size_t rook_perfect_size(const rook_perfect *table);

/**
 * Visits the next part of the table, which has a bounded size. A whole scan visits each entry once,
 * in no particular order.
 *
 * @return ROOK_OK if more is to come; ROOK_DONE at the end; ROOK_INVALID for a NULL `cursor` or
 *         `visit`.
 */
ROOK_API rook_status rook_perfect_scan(const rook_perfect *table, rook_cursor *cursor,
                                       void (*visit)(rook_bytes key, rook_bytes value,
                                                     void *context),
                                       void *context);

/* Qt defines this name as a macro. */
#pragma push_macro("slots")
#undef slots

/** The statistics of a perfect table. Initialise it with ROOK_PERFECT_SHAPE_INIT. */
typedef struct {
    size_t size;
    size_t entries;
    size_t bytes;       /**< All memory, allocated or mapped: what `max_bytes` limits. */
    size_t index_bytes; /**< The part that both levels of the index take. */
    size_t slots;       /**< The sum of the squared bucket sizes: at most 4 `entries`. */
    size_t draws;       /**< How many first-level functions the build tried. */
} rook_perfect_shape;

#pragma pop_macro("slots")

/* clang-format off */
#ifdef __cplusplus
#define ROOK_PERFECT_SHAPE_INIT (rook_perfect_shape{sizeof(rook_perfect_shape), 0, 0, 0, 0, 0})
#else
#define ROOK_PERFECT_SHAPE_INIT {.size = sizeof(rook_perfect_shape)}
#endif
/* clang-format on */

/**
 * Fills in `shape`. Its time is proportional to the number of entries.
 *
 * @return ROOK_OK, or ROOK_INVALID if `shape` is NULL or its `size` is wrong.
 */
ROOK_API rook_status rook_perfect_statistics(const rook_perfect *table, rook_perfect_shape *shape);

#ifdef __cplusplus
}
#endif

#endif
