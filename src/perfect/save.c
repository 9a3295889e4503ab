/*
 * Saving: write a temporary file beside the target, sync it, rename it, sync the directory.
 * A function that returns false or -1 here leaves the reason in errno.
 */
#include "perfect/access.h"
#include "perfect/files.h"
#include "perfect/table.h"

#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>

static bool write_all(int file, const unsigned char *bytes, size_t size)
{
    while (size > 0) {
        ssize_t written = write(file, bytes, size);
        if (written < 0 && errno == EINTR)
            continue;
        if (written < 0)
            return false;
        bytes += written;
        size -= (size_t)written;
    }
    return true;
}

static bool write_table(int file, const rook_perfect *table)
{
    unsigned char checksum[CHECKSUM_BYTES];
    store_64(checksum, rook_image_checksum(table->image, table->size));
    return write_all(file, table->image, table->size - CHECKSUM_BYTES) &&
           write_all(file, checksum, sizeof checksum) && fsync(file) == 0;
}

/* `old` is the file at `path` that this one will replace, or NULL. */
static bool write_temporary(int directory, const char *name, const char *path,
                            const struct stat *old, const rook_perfect *table)
{
    /* Whoever opened it while it allowed more than the old one would keep that access. */
    mode_t mode = old ? old->st_mode & S_IRWXU : DEFFILEMODE;
    AT_SCOPE_END(close_if_open)
    int file = openat(directory, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    return file >= 0 && (!old || rook_access_copy(file, path, old, &table->allocator)) &&
           write_table(file, table);
}

static bool replace_file(int directory, const char *name, const char *path,
                         const rook_perfect *table)
{
    /* Renaming would just as well replace a device or a socket. */
    struct stat old;
    bool exists = fstatat(directory, *name ? name : ".", &old, 0) == 0;
    if (exists && !S_ISREG(old.st_mode)) {
        errno = S_ISDIR(old.st_mode) ? EISDIR : EINVAL;
        return false;
    }

    char temporary[NAME_MAX];
    (void)snprintf(temporary, sizeof temporary, ".rookery-%016" PRIx64, rook_random_seed());
    if (write_temporary(directory, temporary, path, exists ? &old : NULL, table) &&
        renameat(directory, temporary, directory, name) == 0)
        return fsync(directory) == 0 || errno == EINVAL; /* some file systems sync no directory */

    int reason = errno;
    unlinkat(directory, temporary, 0);
    errno = reason;
    return false;
}

/* The directory is the first `length` bytes of `path`. */
static int open_directory(const char *path, size_t length)
{
    char directory[PATH_MAX] = ".";
    if (length >= sizeof directory) {
        errno = ENAMETOOLONG;
        return -1;
    }
    memcpy(directory, path, length);
    return open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

rook_status rook_perfect_save(const rook_perfect *table, const char *path)
{
    if (!table || !path)
        return ROOK_INVALID;

    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    AT_SCOPE_END(close_if_open) int directory = open_directory(path, (size_t)(name - path));
    return directory >= 0 && replace_file(directory, name, path, table) ? ROOK_OK : ROOK_IO;
}
