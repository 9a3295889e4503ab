#include "save/forgery.h"

#include "base/little_endian.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

size_t end_of_block(const unsigned char *bytes, size_t offset)
{
    return offset + EMPTY_BLOCK + load_32(bytes + offset);
}

void reseal(unsigned char *bytes, size_t size)
{
    for (size_t from = 0, end = AT_FIRST_BLOCK; end <= size; end = end_of_block(bytes, end)) {
        store_64(bytes + end - SUM_BYTES, XXH3_64bits(bytes + from, end - SUM_BYTES - from));
        from = end - SUM_BYTES;
        if (size - end < EMPTY_BLOCK)
            return;
    }
}
