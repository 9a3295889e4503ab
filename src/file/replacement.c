/*
 * The new file has no name until it is complete, so a process that dies while writing gigabytes
 * leaves none of them behind. It has a temporary name throughout only where the file system has no
 * unnamed files.
 */
#include "file/replacement.h"

#include "base/compiler.h"
#include "base/random.h"
#include "file/access.h"
#include "file/descriptor.h"

#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>

enum { NEW_FILE_MODE = 0666 }; /* less the umask */
enum naming { UNNAMED, NAMED };

/* The directory is the first `length` bytes of `path`. */
static NEVER_INLINE int open_directory(const char *path, size_t length)
{
    if (length >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return -1;
    }
    char directory[PATH_MAX];
    memcpy(directory, path, length);
    directory[length] = '\0';
    return open(length ? directory : ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

static const char *draw_temporary_name(struct file_replacement *replacement)
{
    (void)snprintf(replacement->temporary, sizeof replacement->temporary,
                   TEMPORARY_PREFIX "%016" PRIx64, rook_random_seed());
    return replacement->temporary;
}

static bool create_new_file(struct file_replacement *replacement, enum naming naming)
{
    /* Renaming would just as well replace a device or a socket. */
    struct stat old;
    const char *name = *replacement->name ? replacement->name : ".";
    bool exists = fstatat(replacement->directory, name, &old, 0) == 0;
    if (exists && !S_ISREG(old.st_mode)) {
        errno = S_ISDIR(old.st_mode) ? EISDIR : EINVAL;
        return false;
    }

    /* Whoever opened it while it allowed more than the old one would keep that access. */
    mode_t mode = exists ? old.st_mode & S_IRWXU : NEW_FILE_MODE;
    if (naming == UNNAMED)
        replacement->file =
            openat(replacement->directory, ".", O_RDWR | O_TMPFILE | O_CLOEXEC, mode);
    if (replacement->file < 0)
        replacement->file = openat(replacement->directory, draw_temporary_name(replacement),
                                   O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    return replacement->file >= 0 &&
           (!exists ||
            rook_access_copy(replacement->file, replacement->path, &old, replacement->allocator));
}

bool rook_file_replacement_begin(struct file_replacement *replacement, const char *path,
                                 const rook_allocator *allocator)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    *replacement = (struct file_replacement){
        .file = -1, .directory = -1, .path = path, .name = name, .allocator = allocator};
    replacement->directory = open_directory(path, (size_t)(name - path));
    return replacement->directory >= 0 && create_new_file(replacement, UNNAMED);
}

static bool link_new_file(struct file_replacement *replacement)
{
    char link[sizeof "/proc/thread-self/fd/2147483647"];
    (void)snprintf(link, sizeof link, "/proc/thread-self/fd/%d", replacement->file);
    return linkat(AT_FDCWD, link, replacement->directory, draw_temporary_name(replacement),
                  AT_SYMLINK_FOLLOW) == 0;
}

/* For a process that has no /proc, or may not make the link. */
static bool copy_to_named_file(struct file_replacement *replacement)
{
    AT_SCOPE_END(close_if_open) int unnamed = replacement->file;
    replacement->file = -1;
    if (!create_new_file(replacement, NAMED))
        return false;
    for (off_t offset = 0;;) {
        /* Not by its wrapper: many programs have a sendfile() of their own. */
        ssize_t copied = syscall(SYS_sendfile, replacement->file, unnamed, &offset, INT_MAX);
        if (copied == 0 || (copied < 0 && errno != EINTR))
            return copied == 0;
    }
}

bool rook_file_replacement_commit(struct file_replacement *replacement)
{
    /* The long sync comes while it has no name. The short one makes its link count durable too. */
    if (!*replacement->temporary &&
        !(fsync(replacement->file) == 0 &&
          (link_new_file(replacement) || copy_to_named_file(replacement))))
        return false;
    if (fsync(replacement->file) != 0 || renameat(replacement->directory, replacement->temporary,
                                                  replacement->directory, replacement->name) != 0)
        return false;
    *replacement->temporary = '\0';
    return fsync(replacement->directory) == 0 || errno == EINVAL; /* some file systems sync none */
}

void rook_file_replacement_end(struct file_replacement *replacement)
{
    int reason = errno;
    if (*replacement->temporary)
        unlinkat(replacement->directory, replacement->temporary, 0);
    errno = reason;
    close_if_open(&replacement->file);
    close_if_open(&replacement->directory);
}
