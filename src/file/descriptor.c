#include "file/descriptor.h"

#include <fcntl.h>
#include <sys/stat.h>

rook_status rook_file_open_regular(const char *path, int *file, size_t *size)
{
    /* Without O_NONBLOCK, a pipe would keep us waiting for its writer. */
    *file = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    struct stat about;
    if (*file < 0 || fstat(*file, &about) != 0)
        return ROOK_IO;
    if (S_ISDIR(about.st_mode)) {
        errno = EISDIR;
        return ROOK_IO;
    }
    *size = (size_t)about.st_size;
    return S_ISREG(about.st_mode) ? ROOK_OK : ROOK_CORRUPT;
}

rook_status rook_file_read_at(int file, size_t offset, void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t got = pread(file, (char *)bytes + done, size - done, (off_t)(offset + done));
        if (got == 0)
            return ROOK_CORRUPT;
        if (got > 0)
            done += (size_t)got;
        else if (errno != EINTR)
            return ROOK_IO;
    }
    return ROOK_OK;
}

bool rook_file_write_all(int file, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t written = write(file, (const char *)bytes + done, size - done);
        if (written >= 0)
            done += (size_t)written;
        else if (errno != EINTR)
            return false;
    }
    return true;
}
