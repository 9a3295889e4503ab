/* No file, even with a valid checksum, may make the reader or a lookup leave its bounds. */
#include "perfect/forgery.h"

#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    try_forgery(bytes, size);
    return 0;
}
