#include "file/checksum.h"

#include "base/bits.h"
#include "file/descriptor.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

uint64_t rook_checksum(const void *bytes, size_t size)
{
    return XXH3_64bits(bytes, size);
}

rook_status rook_checksum_of_range(int file, size_t offset, size_t size, void *buffer,
                                   size_t capacity, uint64_t *checksum)
{
    XXH3_state_t state = {0};
    XXH3_64bits_reset(&state);
    for (size_t done = 0; done < size; done += capacity) {
        size_t piece = min_size(size - done, capacity);
        rook_status status = rook_file_read_at(file, offset + done, buffer, piece);
        if (status != ROOK_OK)
            return status;
        XXH3_64bits_update(&state, buffer, piece);
    }
    *checksum = XXH3_64bits_digest(&state);
    return ROOK_OK;
}
