/* Numbers at any alignment, least significant byte first on every machine. */
#ifndef ROOK_BASE_LITTLE_ENDIAN_H
#define ROOK_BASE_LITTLE_ENDIAN_H

#include "base/bytes.h"

#include <endian.h>

static inline uint32_t load_32(const unsigned char *bytes)
{
    uint32_t number;
    memcpy(&number, bytes, sizeof number);
    return le32toh(number);
}

static inline uint64_t load_64(const unsigned char *bytes)
{
    return le64toh(load_bytes(bytes, sizeof(uint64_t)));
}

static inline void store_64(unsigned char *bytes, uint64_t number)
{
    number = htole64(number);
    memcpy(bytes, &number, sizeof number);
}

/* Stores the low `width` bytes of `number`. */
static inline void store_number(unsigned char *bytes, uint64_t number, size_t width)
{
    for (size_t i = 0; i < width; i++)
        bytes[i] = (unsigned char)(number >> (8 * i));
}

#endif
