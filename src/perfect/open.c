#include "file/descriptor.h"
#include "perfect/table.h"

#include <sys/mman.h>

static rook_status map_table(int file, size_t size, const struct settings *settings,
                             rook_perfect **table)
{
    if (size == 0 || size > ROOK_PERFECT_MAX_BYTES)
        return ROOK_CORRUPT;
    rook_status status = check_size(size, settings);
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

    AT_SCOPE_END(close_if_open) int file = -1;
    size_t size = 0;
    rook_status status = rook_file_open_regular(path, &file, &size);
    return status == ROOK_OK ? map_table(file, size, &settings, table) : status;
}
