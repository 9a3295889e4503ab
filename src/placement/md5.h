/*
 * MD5 (RFC 1321), which ketama is defined by. The libraries that have it export names such as
 * MD5Init, and a host's own functions of those names would silently take their place.
 */
#ifndef ROOK_PLACEMENT_MD5_H
#define ROOK_PLACEMENT_MD5_H

#include "base/bits.h"
#include "base/little_endian.h"

enum { MD5_WORDS = 4, MD5_BLOCK = 64, MD5_STEPS = 64, MD5_STEPS_PER_ROUND = 16 };

struct md5 {
    uint32_t state[MD5_WORDS];
    uint64_t size;                  /* of the message so far */
    unsigned char block[MD5_BLOCK]; /* its last `size % MD5_BLOCK` bytes */
};

static inline void md5_compress(struct md5 *md5)
{
    /* The first 32 bits of |sin(step + 1)|. */
    static const uint32_t sines[MD5_STEPS] = {
        0xd76aa478, 0xe8c7b756, 0x242070db, 0xc1bdceee, 0xf57c0faf, 0x4787c62a, 0xa8304613,
        0xfd469501, 0x698098d8, 0x8b44f7af, 0xffff5bb1, 0x895cd7be, 0x6b901122, 0xfd987193,
        0xa679438e, 0x49b40821, 0xf61e2562, 0xc040b340, 0x265e5a51, 0xe9b6c7aa, 0xd62f105d,
        0x02441453, 0xd8a1e681, 0xe7d3fbc8, 0x21e1cde6, 0xc33707d6, 0xf4d50d87, 0x455a14ed,
        0xa9e3e905, 0xfcefa3f8, 0x676f02d9, 0x8d2a4c8a, 0xfffa3942, 0x8771f681, 0x6d9d6122,
        0xfde5380c, 0xa4beea44, 0x4bdecfa9, 0xf6bb4b60, 0xbebfbc70, 0x289b7ec6, 0xeaa127fa,
        0xd4ef3085, 0x04881d05, 0xd9d4d039, 0xe6db99e5, 0x1fa27cf8, 0xc4ac5665, 0xf4292244,
        0x432aff97, 0xab9423a7, 0xfc93a039, 0x655b59c3, 0x8f0ccc92, 0xffeff47d, 0x85845dd1,
        0x6fa87e4f, 0xfe2ce6e0, 0xa3014314, 0x4e0811a1, 0xf7537e82, 0xbd3af235, 0x2ad7d2bb,
        0xeb86d391};
    /* Step i of a round takes word `first + i * stride` of the block, modulo 16. */
    static const struct {
        unsigned char first, stride, rotations[MD5_WORDS];
    } rounds[] = {{0, 1, {7, 12, 17, 22}},
                  {1, 5, {5, 9, 14, 20}},
                  {5, 3, {4, 11, 16, 23}},
                  {0, 7, {6, 10, 15, 21}}};

    uint32_t a = md5->state[0], b = md5->state[1], c = md5->state[2], d = md5->state[3];
#pragma GCC unroll 64
    for (size_t step = 0; step < MD5_STEPS; step++) {
        size_t round = step / MD5_STEPS_PER_ROUND;
        size_t word = (rounds[round].first + step * rounds[round].stride) % MD5_STEPS_PER_ROUND;
        unsigned rotation = rounds[round].rotations[step % MD5_WORDS];
        uint32_t sum = a + sines[step] + load_32(md5->block + word * sizeof sum);
        sum += round == 0   ? d ^ (b & (c ^ d))
               : round == 1 ? (d & b) + (~d & c)
               : round == 2 ? b ^ c ^ d
                            : c ^ (b | ~d);
        a = d;
        d = c;
        c = b;
        b += sum << rotation | sum >> (32 - rotation);
    }
    md5->state[0] += a;
    md5->state[1] += b;
    md5->state[2] += c;
    md5->state[3] += d;
}

static inline void md5_begin(struct md5 *md5)
{
    *md5 = (struct md5){.state = {0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476}};
}

static inline void md5_append(struct md5 *md5, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        size_t used = md5->size % MD5_BLOCK;
        size_t part = min_size(size - done, MD5_BLOCK - used);
        memcpy(md5->block + used, (const char *)bytes + done, part);
        md5->size += part;
        done += part;
        if (used + part == MD5_BLOCK) {
            md5_compress(md5);
            memset(md5->block, 0, MD5_BLOCK);
        }
    }
}

/* Ends the message. Returns its digest, read as MD5_WORDS little-endian words. */
static inline const uint32_t *md5_finish(struct md5 *md5)
{
    const size_t length_offset = MD5_BLOCK - sizeof md5->size;
    size_t used = md5->size % MD5_BLOCK;
    md5->block[used] = 0x80;
    if (used >= length_offset) {
        md5_compress(md5);
        memset(md5->block, 0, MD5_BLOCK);
    }
    store_64(md5->block + length_offset, md5->size * 8);
    md5_compress(md5);
    return md5->state;
}

#endif
