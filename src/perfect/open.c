#include "perfect/files.h"
#include "perfect/table.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

static rook_status find_size(int file, size_t *size)
{
    struct stat about;
    if (fstat(file, &about) != 0)
        return ROOK_IO;
    if (S_ISDIR(about.st_mode)) {
        errno = EISDIR;
        return ROOK_IO;
    }
    *size = (size_t)about.st_size;
    bool plausible = S_ISREG(about.st_mode) && *size > 0 && *size <= ROOK_PERFECT_MAX_BYTES;
    return plausible ? ROOK_OK : ROOK_CORRUPT;
}

static rook_status map_table(int file, const struct settings *settings, rook_perfect **table)
{
    size_t size = 0;
    rook_status status = find_size(file, &size);
    if (status == ROOK_OK)
        status = check_size(size, settings);
    if (status != ROOK_OK)
        return status;

    void *image = mmap(NULL, size, PROT_READ, MAP_PRIVATE, file, 0);
    if (image == MAP_FAILED)
        return errno == ENOMEM ? ROOK_NO_MEMORY : ROOK_IO;
    if (!rook_image_verify(image, size)) {
        munmap(image, size);
        return ROOK_CORRUPT;
    }
    return rook_perfect_adopt(&settings->allocator, image, size, IMAGE_MAPPED, table);
}

rook_status rook_perfect_open(const rook_options *options, const char *path, rook_perfect **table)
{
    struct settings settings;
    if (BEGIN_CREATING(options, &settings, table) != ROOK_OK || !path)
        return ROOK_INVALID;

    /* Without O_NONBLOCK, a pipe would keep us waiting for its writer. */
    AT_SCOPE_END(close_if_open) int file = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    return file < 0 ? ROOK_IO : map_table(file, &settings, table);
}
