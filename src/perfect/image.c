#include "perfect/image.h"

void rook_image_derive_functions(uint64_t seed, struct functions *functions)
{
    (void)rook_string_polynomial_init(&functions->polynomial, draw_61(&seed));
    functions->first = random_next(&seed) | 1;
    for (size_t i = 0; i < SECOND_FUNCTIONS; i++)
        functions->second[i] = random_next(&seed) | 1;
}

uint64_t rook_image_checksum(const unsigned char *image, size_t size)
{
    return rook_checksum(image, size - CHECKSUM_BYTES);
}
