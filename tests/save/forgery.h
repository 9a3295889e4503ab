/* Files with right checksums and any contents. It follows docs/saving.md, not the library's code.
 */
#ifndef TESTS_SAVE_FORGERY_H
#define TESTS_SAVE_FORGERY_H

#include <stddef.h>
#include <stdint.h>

enum {
    AT_VERSION = 8,
    AT_KIND = 12,
    AT_KEY_SIZE = 16,
    AT_VALUE_SIZE = 20,
    AT_TIME = 24,
    AT_FIRST_BLOCK = 40,
    BLOCK_HEAD = 8, /* its size, then its count */
    SUM_BYTES = 8,
    EMPTY_BLOCK = BLOCK_HEAD + SUM_BYTES,
};

/* Where the block that begins at `offset` ends. */
size_t end_of_block(const unsigned char *bytes, size_t offset);

/* Corrects the checksums of the header, and of each block that lies within `size`. */
void reseal(unsigned char *bytes, size_t size);

#endif
