#include "model.h"

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    (void)run_cache_program(input, size, SIZE_MAX, false);
    return 0;
}
