#ifndef ROOK_PERFECT_FILES_H
#define ROOK_PERFECT_FILES_H

#include <errno.h>
#include <unistd.h>

/* Keeps errno for the caller, who may have a failure to report. */
static inline void close_quietly(int file)
{
    int reason = errno;
    close(file);
    errno = reason;
}

#endif
