#ifndef ROOK_PERFECT_FILES_H
#define ROOK_PERFECT_FILES_H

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

#endif
