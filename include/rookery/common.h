/*
 * The version, the statuses, and the rules that all tables share. The tables are rook_map,
 * rook_flat, rook_dict, rook_nodes and rook_cache. The header of each says only what it adds or
 * changes. A call that several tables have, such as destroy, scan or reserve, is specified once, in
 * map.h.
 *
 * Threads:
 *
 * - Any thread may make any call, at the same time as any other call on the same table. Only the
 *   calls that end a table, such as destroy and retire, are exceptions.
 * - Each call on one key is linearizable: it takes effect at one instant during the call.
 * - A lookup never waits for another thread.
 * - A write or a create may be throttled while too much memory awaits release. See rcu.h.
 *
 * Pointers:
 *
 * - An output pointer may be NULL, unless it receives a new object or an array of results.
 * - A *borrowed* pointer points into a table. Make the call inside a read section. The pointer is
 *   then valid until that section ends, even if the key is replaced or removed.
 *
 * Callbacks:
 *
 * - No callback but the allocator runs under a table's lock, so a callback may use any table.
 * - A visitor or an update's `change` may throw a C++ exception or call pthread_exit(). The call
 *   then closes its read sections and frees its buffers, and the table stays consistent.
 * - Hooks, allocators and release callbacks must return normally.
 * - Leaving any callback by longjmp() is not supported.
 *
 * Statuses:
 *
 * - A write that fails changes nothing.
 * - Removing a key never fails for lack of memory.
 * - Any call that allocates memory can also return ROOK_WOULD_DEADLOCK, in a forked child that
 *   cannot release memory. Only a program that calls liburcu itself and forks without the hooks of
 *   rcu.h can get such a child.
 */
#ifndef ROOKERY_COMMON_H
#define ROOKERY_COMMON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/** The release of these headers. */
#define ROOK_VERSION_MAJOR 0
#define ROOK_VERSION_MINOR 3
#define ROOK_VERSION_PATCH 0

#define ROOK_API __attribute__((visibility("default")))

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    ROOK_OK = 0,
    ROOK_NOT_FOUND,      /**< The key is absent. */
    ROOK_EXISTS,         /**< The key is already present. */
    ROOK_MISMATCH,       /**< The key did not have the expected value. */
    ROOK_NO_MEMORY,      /**< An allocation failed. No data is lost. */
    ROOK_FULL,           /**< The call would grow the structure past `max_bytes`. */
    ROOK_INVALID,        /**< An argument is invalid. */
    ROOK_TOO_LARGE,      /**< A size exceeds a stated limit or the caller's buffer. */
    ROOK_WOULD_DEADLOCK, /**< The call would wait forever. */
    ROOK_IO,             /**< A file could not be read or written; errno says why. */
    ROOK_CORRUPT,        /**< A file is damaged or is not a Rookery file. */
    ROOK_DONE,           /**< A scan has reached its end. */
    ROOK_WRONG_KIND,     /**< A file holds another kind of table. */
    ROOK_NEWER_VERSION,  /**< A file is in the format of a later release. */
    ROOK_ABANDONED /**< Another thread's load ended by an exception or by its thread's exit. */
} rook_status;

/** A pointer and a length. It does not own the bytes. `data` may be NULL if `size` is 0. */
typedef struct {
    const void *data;
    size_t size;
} rook_bytes;

/** The largest key of a dict, and the largest string key of a flat table, in bytes: 1 MiB. */
#define ROOK_DICT_MAX_KEY (UINT32_C(1) << 20)

/** A key's value, or its absence. If not `present`, `value` is ignored on input and 0 on output. */
typedef struct {
    uint64_t value;
    bool present;
} rook_state;

/** The position of a scan. Zero it to start. It holds no resource: you may copy or discard it. */
typedef struct {
    uint64_t opaque[4];
} rook_cursor;

/**
 * Starts a cursor over part `index` of a table that is divided into `parts` parts, so that several
 * threads can scan it. Each key of that table always belongs to the same part. The parts are about
 * equal in size. Safe from any thread.
 *
 * @return ROOK_OK, or ROOK_INVALID if `index` is not below `parts` or `cursor` is NULL.
 */
ROOK_API rook_status rook_cursor_part(size_t index, size_t parts, rook_cursor *cursor);

/** Returns a static string that describes any status, even an unknown one. Safe from any thread. */
ROOK_API const char *rook_strerror(rook_status status);

/** Returns the linked library's version, as a static "MAJOR.MINOR.PATCH". Safe from any thread. */
ROOK_API const char *rook_version(void);

#ifdef __cplusplus
}
#endif

#endif
