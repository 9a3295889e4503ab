/*
 * Keys, values and random draws, each a few instructions and none fetched from far memory.
 *
 * A workload names its keys by index. The low half of a value is its key's index, by which every
 * lookup is verified; the high half is free to count or to change.
 */
#ifndef BENCH_CONTENDERS_KEYS_H
#define BENCH_CONTENDERS_KEYS_H

#include "base/bits.h"

#include <rookery/common.h>

#include <string.h>

#define HIGH_HALF_ONE (UINT64_C(1) << 32)

/* A bijection, so keys are distinct. No index within reach gives 0 or ~0, which ck_ht reserves. */
static inline uint64_t key_of(uint64_t index)
{
    uint64_t word = (index + 1) * UINT64_C(0xbf58476d1ce4e5b9);
    return (word ^ (word >> 32)) * UINT64_C(0x94d049bb133111eb);
}

static inline bool belongs_to(uint64_t value, uint64_t index)
{
    return (uint32_t)value == (uint32_t)index;
}

/* Steps a multiplicative generator, whose state must be odd. */
static inline uint64_t next_random(uint64_t state)
{
    return state * UINT64_C(0xd1342543de82ef95);
}

/* True for `share` in 2^32 draws. It reads the low half, because the key is chosen by the high. */
static inline bool falls_within(uint64_t random, uint32_t share)
{
    return (uint32_t)random < share;
}

/*
 * Zipf's distribution as a table of quantiles that fits the first-level cache. A list of draws
 * would either crowd the caches or be too short to reach the tail.
 */
enum { ZIPF_BITS = 9, ZIPF_CELLS = 1 << ZIPF_BITS };

struct zipf {
    uint64_t quantiles[ZIPF_CELLS + 1]; /* indexes, with 32 bits of fraction */
};

static inline uint64_t zipf_draw(const struct zipf *zipf, uint64_t random)
{
    const uint64_t *cell = &zipf->quantiles[random >> (64 - ZIPF_BITS)];
    return (cell[0] + scale(random << ZIPF_BITS, cell[1] - cell[0])) >> 32;
}

/*
 * Keys drawn at random and laid end to end, each after its header, so that a thread reads them in
 * address order as a server reads requests.
 */
struct stream {
    const char *start;
    const char *end;
};

struct request_header {
    uint32_t index;
    uint32_t size;
};

/* Reads the request at `at` and returns where the next one is. After the last comes the first. */
static inline const char *stream_read(struct stream stream, const char *at, rook_bytes *key,
                                      uint64_t *index)
{
    struct request_header header;
    memcpy(&header, at, sizeof header);
    *index = header.index;
    key->data = at + sizeof header;
    key->size = header.size;
    at += sizeof header + header.size;
    return at == stream.end ? stream.start : at;
}

#endif
