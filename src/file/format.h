/*
 * The file of a saved table, as docs/saving.md defines it. Releases must go on reading it.
 *
 *   file    header, blocks of records, an empty block
 *   header  magic, version, kind, key size, value size, time, checksum
 *   block   size, count, records, checksum
 *   record  those of its sizes that vary, a cache's three numbers, key, value
 *
 * Each checksum covers the one before it and all that lies between them. So a block fits only in
 * its own place of its own file. In memory a *frame* is a block with the checksum before it.
 */
#ifndef ROOK_FILE_FORMAT_H
#define ROOK_FILE_FORMAT_H

#include "base/little_endian.h"
#include "file/checksum.h"

#define SAVED_MAGIC "\x89ROOKTB\n"
#define PERFECT_MAGIC "\x89ROOKPH\n" /* a rook_perfect has a format of its own */

/* As a key or value size: each record gives its own. */
#define SIZE_VARIES UINT32_MAX

enum file_kind { FILE_OF_MAP = 1, FILE_OF_FLAT, FILE_OF_DICT, FILE_OF_CACHE };

/* What kind of table a file holds, and so what its records look like. */
struct file_shape {
    enum file_kind kind;
    uint32_t key_size;
    uint32_t value_size;
};

#define DICT_FILE_SHAPE ((struct file_shape){FILE_OF_DICT, SIZE_VARIES, SIZE_VARIES})
#define CACHE_FILE_SHAPE ((struct file_shape){FILE_OF_CACHE, SIZE_VARIES, SIZE_VARIES})

/* One entry. Only a cache's file has the three numbers. */
struct file_record {
    rook_bytes key;
    rook_bytes value;
    uint64_t life_ns; /* left at the time in the header; UINT64_MAX for ever */
    uint64_t ttl_ns;  /* all that it was given, for a hit to renew; UINT64_MAX for ever */
    uint64_t uses;    /* ranks the entries of one file: the more, the more worth keeping */
};

enum { RECORDS_IN_BATCH = 64 }; /* the most that a reader lends at once */

enum {
    SAVED_VERSION = 1,
    MAGIC_BYTES = 8,

    /* Offsets in the header, which has this size, magic, version and checksum in every version. */
    SAVED_VERSION_AT = 8,
    SAVED_KIND_AT = 12,
    SAVED_KEY_SIZE_AT = 16,
    SAVED_VALUE_SIZE_AT = 20,
    SAVED_TIME_AT = 24,
    SAVED_CHECKSUM_AT = 32,
    SAVED_HEADER_BYTES = 40,

    /* Offsets in a frame. */
    FRAME_SIZE_AT = 8,
    FRAME_COUNT_AT = 12,
    FRAME_RECORDS_AT = 16,
    FRAME_OVERHEAD = FRAME_RECORDS_AT + CHECKSUM_BYTES,

    /* A varint has seven bits in each byte, lowest first. The top bit says that more follow. */
    VARINT_BITS = 7,
    VARINT_MORE = 1 << VARINT_BITS,
    LONGEST_VARINT = 10,
    CACHE_NUMBERS = 3,
    LONGEST_RECORD_HEAD = (2 + CACHE_NUMBERS) * LONGEST_VARINT,

    LARGEST_SAVED_VALUE = 1 << 30,
    LARGEST_SHARED_BLOCK = 1 << 20, /* the records of a block that has more than one */
    LARGEST_BLOCK = LONGEST_RECORD_HEAD + ROOK_DICT_MAX_KEY + LARGEST_SAVED_VALUE,
};

#endif
