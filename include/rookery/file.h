/*
 * Writes and reads a dict's saved file one record at a time. Use it for entries that are stored
 * elsewhere, such as in a rook_nodes. rook_dict_load() reads the file of a rook_file_writer, and a
 * rook_file_reader reads the file of rook_dict_save().
 *
 * - Only one thread at a time may use a writer or a reader.
 * - Each needs less than 2 MiB plus the size of its largest record.
 * - Of the options, only the allocator is used.
 * - These calls wait for the disk, so make them outside read sections.
 * - With ROOK_IO and ROOK_CORRUPT, errno is set as by rook_map_load(). The close calls do not
 *   change errno.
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
 * Starts a file that will replace `path`. `path` is unchanged until the commit. The caller owns the
 * writer. On failure `*writer` is NULL.
 *
 * @return ROOK_OK; ROOK_IO, also if `path` is not a regular file; ROOK_NO_MEMORY; ROOK_INVALID for
 *         bad options or a NULL `path` or `writer`.
 */
ROOK_API rook_status rook_file_writer_open(const rook_options *options, const char *path,
                                           rook_file_writer **writer);

/**
 * Copies one record into the file. After a failure every later call, the commit included, fails in
 * the same way, so an incomplete file never replaces the old one.
 *
 * @return ROOK_OK; ROOK_IO; ROOK_NO_MEMORY; ROOK_TOO_LARGE beyond ROOK_DICT_MAX_KEY or
 *         ROOK_DICT_MAX_VALUE; ROOK_INVALID for a NULL `writer`, a NULL `data` with a nonzero
 *         `size`, or a call after the commit.
 */
ROOK_API rook_status rook_file_writer_add(rook_file_writer *writer, rook_bytes key,
                                          rook_bytes value);

/**
 * Finishes the file, and replaces `path` with it as rook_map_save() does. The writer must still be
 * closed.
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

/**
 * Returns the number of records, for a reserve call. It is at most half the file's size in bytes.
 */
ROOK_API size_t rook_file_reader_count(const rook_file_reader *reader);

/**
 * Reads the next record. Its bytes are unaligned, and valid until the next call on the reader. A
 * key may occur more than once. After a failure, discard what you built from the earlier records.
 *
 * @return ROOK_OK; ROOK_DONE, with no record, after the last one; ROOK_CORRUPT; ROOK_IO;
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
