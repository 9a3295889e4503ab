/* Work on file descriptors. A function that returns false or ROOK_IO leaves the reason in errno. */
#ifndef ROOK_FILE_DESCRIPTOR_H
#define ROOK_FILE_DESCRIPTOR_H

#include <rookery/common.h>

#include <errno.h>
#include <unistd.h>

/* For AT_SCOPE_END. It keeps errno for the caller, who may have a failure to report. */
static inline void close_if_open(const int *file)
{
    int reason = errno;
    if (*file >= 0)
        close(*file);
    errno = reason;
}

/*
 * Opens a file to read it, and finds its size. A directory is ROOK_IO, and anything else that is
 * not a regular file is ROOK_CORRUPT. The caller closes `*file` whatever the status, unless it is
 * -1.
 */
rook_status rook_file_open_regular(const char *path, int *file, size_t *size);

/* ROOK_CORRUPT if the file ends first. */
rook_status rook_file_read_at(int file, size_t offset, void *bytes, size_t size);

bool rook_file_write_all(int file, const void *bytes, size_t size);

#endif
