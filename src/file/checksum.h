/* The checksum of every file that Rookery writes: 64-bit XXH3, with no seed. */
#ifndef ROOK_FILE_CHECKSUM_H
#define ROOK_FILE_CHECKSUM_H

#include <rookery/common.h>

enum { CHECKSUM_BYTES = 8 };

uint64_t rook_checksum(const void *bytes, size_t size);

/* The same of `size` bytes of a file, which pass through `buffer`. As rook_file_read_at(). */
rook_status rook_checksum_of_range(int file, size_t offset, size_t size, void *buffer,
                                   size_t capacity, uint64_t *checksum);

#endif
