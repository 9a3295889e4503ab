/*
 * The version, statuses, and the small types that every structure uses.
 *
 * Throughout the interface an output pointer may be NULL, except the one that receives a new
 * object and arrays of results.
 *
 * A visitor or an update's `change` may leave by a C++ exception or pthread_exit(). The call then
 * closes its read sections and frees its buffers, and the structure stays whole. Hooks, allocators
 * and release callbacks must return. Leaving any callback by longjmp() is not supported.
 */
#ifndef ROOKERY_COMMON_H
#define ROOKERY_COMMON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/** The release of these headers. */
#define ROOK_VERSION_MAJOR 0
#define ROOK_VERSION_MINOR 2
#define ROOK_VERSION_PATCH 0

#define ROOK_API __attribute__((visibility("default")))

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    ROOK_OK = 0,
    ROOK_NOT_FOUND,      /**< The key is absent. */
    ROOK_EXISTS,         /**< The key is present already. */
    ROOK_MISMATCH,       /**< The key did not hold what was expected. */
    ROOK_NO_MEMORY,      /**< The allocator refused; nothing is lost. */
    ROOK_FULL,           /**< The call would grow the structure past `max_bytes`. */
    ROOK_INVALID,        /**< An argument makes no sense. */
    ROOK_TOO_LARGE,      /**< A size is beyond a stated limit or the caller's buffer. */
    ROOK_WOULD_DEADLOCK, /**< The call would wait for its own caller. */
    ROOK_IO,             /**< A file could not be read or written; errno says why. */
    ROOK_CORRUPT,        /**< A file is damaged or is not ours. */
    ROOK_DONE,           /**< A scan has reached its end. */
    ROOK_WRONG_KIND,     /**< A file holds another kind of table. */
    ROOK_NEWER_VERSION,  /**< A file is in the format of a later release. */
    ROOK_ABANDONED /**< Another thread's load ended by an exception or by its thread's exit. */
} rook_status;

/** Bytes that the structure holding this does not own. `data` may be NULL if `size` is 0. */
typedef struct {
    const void *data;
    size_t size;
} rook_bytes;

/** The largest key of a dict, and the largest string key of a flat table, in bytes: 1 MiB. */
#define ROOK_DICT_MAX_KEY (UINT32_C(1) << 20)

/** What a map's key holds. If it is not `present`, `value` is ignored on input and 0 on output. */
typedef struct {
    uint64_t value;
    bool present;
} rook_state;

/** Where a scan stands. Zero it to start. It pins nothing: copy it, keep it or drop it. */
typedef struct {
    uint64_t opaque[4];
} rook_cursor;

/**
 * Starts a cursor over share `index` of `parts` disjoint shares of a map, flat or dict, so that
 * several threads can scan one table. Each key belongs to one share of that table for good, and the
 * shares are about equal. Safe from any thread.
 *
 * @return ROOK_OK, or ROOK_INVALID if `index` is not below `parts` or `cursor` is NULL.
 */
ROOK_API rook_status rook_cursor_part(size_t index, size_t parts, rook_cursor *cursor);

/** Describes any status, unknown ones too, in a static string. Safe from any thread. */
ROOK_API const char *rook_strerror(rook_status status);

/** The release of the library itself, as a static "MAJOR.MINOR.PATCH". Safe from any thread. */
ROOK_API const char *rook_version(void);

#ifdef __cplusplus
}
#endif

#endif
