/*
 * Writing and reading a dict's saved file one record at a time, for entries that are kept somewhere
 * else, such as in a rook_nodes. rook_dict_load() reads what a rook_file_writer wrote, and a
 * rook_file_reader reads what rook_dict_save() wrote.
 *
 * A writer or a reader serves one thread at a time. It needs under 2 MiB beyond its largest record.
 * Of the options it uses only the allocator. Make these calls outside read sections, as they wait
 * for the disk.
 *
 * With ROOK_IO, errno says why. With ROOK_CORRUPT it is EMEDIUMTYPE if the file is not one of
 * Rookery's, and EBADMSG if it is damaged or cut short. The calls that close keep errno.
 */
#ifndef ROOKERY_FILE_H
#define ROOKERY_FILE_H

#include <rookery/common.h>
#include <rookery/options.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct rook_file_writer rook_file_writer;
typedef struct rook_file_reader rook_file_reader;

/**
 * Begins a file that will replace `path`, which is untouched until the commit. The caller owns the
 * writer. On failure `*writer` is NULL.
 *
 * @return ROOK_OK; ROOK_IO, also if `path` is something other than a file; ROOK_NO_MEMORY;
 *         ROOK_INVALID for bad options or a NULL `path` or `writer`.
 */
ROOK_API rook_status rook_file_writer_open(const rook_options *options, const char *path,
                                           rook_file_writer **writer);

/**
 * Copies one record into the file. After a failure every later call, the commit included, fails in
 * the same way, so a file that lacks a record never replaces the old one.
 *
 * @return ROOK_OK; ROOK_IO; ROOK_NO_MEMORY; ROOK_TOO_LARGE beyond ROOK_DICT_MAX_KEY or
 *         ROOK_DICT_MAX_VALUE; ROOK_INVALID for a NULL `writer`, a NULL `data` with a nonzero
 *         `size`, or a call after the commit.
 */
ROOK_API rook_status rook_file_writer_add(rook_file_writer *writer, rook_bytes key,
                                          rook_bytes value);

/**
 * Finishes the file, and puts it in the place of `path` as rook_map_save() does. The writer must
 * still be closed.
 *
 * @return ROOK_OK; ROOK_IO; ROOK_NO_MEMORY; the status of an earlier failure; ROOK_INVALID for a
 *         NULL `writer` or a second commit.
 */
ROOK_API rook_status rook_file_writer_commit(rook_file_writer *writer);

/** Frees the writer, and discards its file unless it was committed. NULL is ignored. */
ROOK_API void rook_file_writer_close(rook_file_writer *writer);

/**
 * Opens a dict's file, and checks all of its checksums. The caller owns the reader. On failure
 * `*reader` is NULL.
 *
 * @return ROOK_OK; ROOK_CORRUPT, ROOK_WRONG_KIND, ROOK_NEWER_VERSION or ROOK_IO, as for
 *         rook_map_load(); ROOK_NO_MEMORY; ROOK_INVALID for bad options or a NULL `path` or
 *         `reader`.
 */
ROOK_API rook_status rook_file_reader_open(const rook_options *options, const char *path,
                                           rook_file_reader **reader);

/** How many records the file has, to reserve room for. It is at most half of the file's size. */
ROOK_API size_t rook_file_reader_count(const rook_file_reader *reader);

/**
 * Lends the next record until the next call on the reader. Its bytes have no alignment. A key may
 * come more than once. After a failure, discard what was built from the earlier records.
 *
 * @return ROOK_OK; ROOK_DONE, with no record, after the last; ROOK_CORRUPT; ROOK_IO;
 *         ROOK_NO_MEMORY; ROOK_INVALID for a NULL `reader`.
 */
ROOK_API rook_status rook_file_reader_next(rook_file_reader *reader, rook_bytes *key,
                                           rook_bytes *value);

/** Frees the reader. NULL is ignored. */
ROOK_API void rook_file_reader_close(rook_file_reader *reader);

#ifdef __cplusplus
}
#endif

#endif
