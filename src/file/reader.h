/*
 * Reading a saved table, in two passes.
 *
 * Opening checks every block through a small buffer. Only then are the file's sizes and counts used
 * to allocate, so a damaged file costs no more than that buffer and runs none of the caller's code.
 * The second pass lends the records. It checks each block again, as the file may have been written
 * in place meanwhile, and each record too, as a right checksum proves nothing about its author.
 *
 * With ROOK_IO and ROOK_CORRUPT, errno is as <rookery/file.h> says.
 */
#ifndef ROOK_FILE_READER_H
#define ROOK_FILE_READER_H

#include "file/format.h"

#include <rookery/file.h>

struct rook_file_reader {
    /* What opening has found. */
    uint64_t saved_ns;    /* the wall clock when the save began */
    size_t records;       /* in the whole file */
    size_t largest_block; /* the size of its records */

    struct file_shape shape;
    rook_status status; /* ROOK_OK until the end or the first failure */
    int reason;         /* errno then */
    int file;
    size_t file_size;
    uint64_t header_checksum;

    /* The next frame: where it begins in the file, and the checksum that it must begin with. */
    size_t offset;
    uint64_t checksum;

    /* The present frame, and what is left of its records. */
    unsigned char *frame;
    size_t room;
    rook_bytes unread;
    size_t unread_count;

    rook_allocator allocator;
    struct file_record batch[RECORDS_IN_BATCH];
};

/* As rook_file_reader_open(), for a file of any shape. */
rook_status rook_file_open_saved(const char *path, struct file_shape shape,
                                 const rook_allocator *allocator, rook_file_reader **reader);

/*
 * Puts the next records, one at least and `most` at most, into `reader->batch`. Their bytes have no
 * alignment, and are lent until the next call. ROOK_DONE after the last.
 */
rook_status rook_file_read_batch(rook_file_reader *reader, size_t most, size_t *count);

/* Goes back to the first record. */
void rook_file_rewind(rook_file_reader *reader);

/* For AT_SCOPE_END. */
static inline void close_scoped_reader(rook_file_reader *const *reader)
{
    rook_file_reader_close(*reader);
}

#endif
