/*
 * Writing a saved table. Records are copied into memory, which a read section may do, and written
 * to the file by a separate call, which it may not.
 *
 * The writer keeps its first failure and ignores all that follows. The commit reports it.
 */
#ifndef ROOK_FILE_WRITER_H
#define ROOK_FILE_WRITER_H

#include "file/format.h"

#include <rookery/file.h>

/*
 * Copies a record. It may allocate, but does not touch the file. If it returns true,
 * rook_file_flush() must come before the next record.
 */
bool rook_file_append(rook_file_writer *writer, const struct file_record *record);

/* Writes what has been appended. Call it outside read sections. */
void rook_file_flush(rook_file_writer *writer);

/* Both, for a caller that has no read section open. */
static inline void file_write_record(rook_file_writer *writer, const struct file_record *record)
{
    if (rook_file_append(writer, record))
        rook_file_flush(writer);
}

/* Appends the entries of one step of a scan, and returns the scan's status. */
typedef rook_status save_step(const void *table, rook_cursor *cursor, rook_file_writer *writer);

/* A whole save, as rook_map_save() describes it. It reads the wall clock before the first step. */
rook_status rook_file_save(const char *path, struct file_shape shape,
                           const rook_allocator *allocator, save_step *step, const void *table);

#endif
