/* The hash functions of RING and SHARE. Both give the same results on every platform. */
#ifndef ROOK_PLACEMENT_DIGEST_H
#define ROOK_PLACEMENT_DIGEST_H

#include "base/random.h"
#include "placement/layout.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

static inline uint64_t digest_key(const struct layout *layout, rook_bytes key)
{
    return XXH3_64bits_withSeed(key.data, key.size, layout->seed);
}

static inline uint64_t digest_name(const struct layout *layout, size_t member)
{
    const struct member *named = &layout->members[member];
    return digest_key(layout, (rook_bytes){named->name, named->name_size});
}

/* Number `index`, counted from 0, of the SplitMix64 stream that starts from `state`. */
static inline uint64_t draw(uint64_t state, uint64_t index)
{
    state += index * UINT64_C(0x9e3779b97f4a7c15);
    return random_next(&state);
}

static inline uint32_t position_of(uint64_t digest)
{
    return (uint32_t)(digest >> POSITION_BITS);
}

#endif
