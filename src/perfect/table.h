/* The handle on an image. */
#ifndef ROOK_PERFECT_TABLE_H
#define ROOK_PERFECT_TABLE_H

#include "base/options.h"
#include "perfect/image.h"

#include <rookery/perfect.h>

enum image_origin { IMAGE_ALLOCATED, IMAGE_MAPPED };

struct rook_perfect {
    const unsigned char *image; /* its checksum is filled in only in files */
    size_t buckets;
    struct functions functions;
    size_t size;
    enum image_origin origin;
    rook_allocator allocator;
};

static inline size_t table_bytes(size_t image_size)
{
    return sizeof(rook_perfect) + image_size;
}

static inline rook_status check_size(size_t image_size, const struct settings *settings)
{
    if (image_size > ROOK_PERFECT_MAX_BYTES)
        return ROOK_TOO_LARGE;
    if (table_bytes(image_size) > settings->max_bytes)
        return ROOK_FULL;
    return ROOK_OK;
}

/* Makes a table that owns a sound image. On ROOK_NO_MEMORY the image is given up. */
rook_status rook_perfect_adopt(const rook_allocator *allocator, const unsigned char *image,
                               size_t size, enum image_origin origin, rook_perfect **table);

#endif
