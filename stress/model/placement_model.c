#include "model/placement_model.h"

#include "base/compiler.h"
#include "base/random.h"
#include "cli/exit.h"

#include <stdlib.h>
#include <string.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

enum { SECTORS = 1024, CIRCLES = 128, STRETCH = 32 };

#define LAP (UINT64_C(1) << 32)

/* A node with a number to sort it by. Ties go to the lesser name. */
struct mark {
    uint64_t value;
    const rook_node *node;
};

static int compare_marks(const void *left, const void *right)
{
    const struct mark *a = left;
    const struct mark *b = right;
    if (a->value != b->value)
        return a->value < b->value ? -1 : 1;
    return strcmp(a->node->name, b->node->name);
}

static uint64_t total_weight_of(const rook_node *nodes, size_t count)
{
    uint64_t total = 0;
    for (size_t i = 0; i < count; i++)
        total += nodes[i].weight;
    return total;
}

static uint64_t stream_of(const rook_node *node, uint64_t seed)
{
    return XXH3_64bits_withSeed(node->name, strlen(node->name), seed);
}

static uint32_t next_point(uint64_t *stream, uint32_t sector)
{
    return sector << 22 | (uint32_t)(random_next(stream) >> 42);
}

static uint64_t interval_length(const rook_node *node, uint64_t total_weight)
{
    return (uint64_t)((uint128)node->weight * STRETCH * LAP / total_weight);
}

/* Twice the distance to the node's nearest point, and one more if that lies anticlockwise. */
static uint64_t ring_rank(uint64_t stream, uint64_t key_digest)
{
    uint32_t position = (uint32_t)(key_digest >> 32);
    uint64_t best = UINT64_MAX;
    for (uint32_t sector = 0; sector < SECTORS; sector++) {
        uint32_t point = next_point(&stream, sector);
        uint64_t clockwise = 2 * (uint64_t)(point - position);
        uint64_t anticlockwise = 2 * (uint64_t)(position - point) + 1;
        best = clockwise < best ? clockwise : best;
        best = anticlockwise < best ? anticlockwise : best;
    }
    return best;
}

static uint64_t lot_of(uint64_t key_digest, uint32_t tag)
{
    uint64_t state = key_digest ^ tag;
    return random_next(&state);
}

static uint64_t negative_log(uint64_t lot)
{
    uint64_t zeros = 0;
    for (; zeros < 63 && !(lot >> 63); lot <<= 1)
        zeros++;
    const uint128 one = (uint128)1 << 41;
    uint128 x = ~lot << 1 >> 23;
    return (uint64_t)(zeros * one + x - x * (one - x) / (3 * one));
}

static uint64_t share_rank(uint64_t stream, uint64_t key_digest, uint64_t length, uint32_t weight)
{
    uint64_t drawn = 0;
    for (uint64_t circle = 0; circle <= key_digest % CIRCLES; circle++)
        drawn = random_next(&stream);
    uint32_t tag = (uint32_t)drawn;
    uint64_t offset = ((key_digest >> 32) - (drawn >> 32)) % LAP;

    uint64_t best = (UINT64_C(1) << 47) + negative_log(lot_of(key_digest, tag)) / weight;
    for (; offset < length; offset += LAP) {
        uint64_t lot = lot_of(key_digest, tag++) >> 17;
        best = lot < best ? lot : best;
    }
    return best;
}

void placement_model_locate(rook_strategy strategy, uint64_t seed, const rook_node *nodes,
                            size_t count, rook_bytes key, uint64_t *ids)
{
    struct mark *ranks = must_allocate(count, sizeof *ranks);
    uint64_t digest = XXH3_64bits_withSeed(key.data, key.size, seed);
    uint64_t total = total_weight_of(nodes, count);

    for (size_t i = 0; i < count; i++) {
        const rook_node *node = ranks[i].node = &nodes[i];
        uint64_t stream = stream_of(node, seed);
        ranks[i].value =
            strategy == ROOK_PLACE_RING
                ? ring_rank(stream, digest)
                : share_rank(stream, digest, interval_length(node, total), node->weight);
    }
    qsort(ranks, count, sizeof *ranks, compare_marks);
    for (size_t i = 0; i < count; i++)
        ids[i] = ranks[i].node->id;
    free(ranks);
}

/* Each gap between two points is halved between them. */
static void ring_shares(const rook_node *nodes, size_t count, uint64_t *streams, double *shares)
{
    struct mark *points = must_allocate(SECTORS * count, sizeof *points);
    for (uint32_t sector = 0; sector < SECTORS; sector++) {
        struct mark *row = &points[sector * count];
        for (size_t i = 0; i < count; i++)
            row[i] = (struct mark){next_point(&streams[i], sector), &nodes[i]};
        qsort(row, count, sizeof *row, compare_marks);
    }

    struct mark previous = points[SECTORS * count - 1];
    for (size_t i = 0; i < SECTORS * count; previous = points[i++]) {
        double half = (double)((points[i].value - previous.value) % LAP) / (2.0 * LAP);
        shares[previous.node - nodes] += half;
        shares[points[i].node - nodes] += half;
    }
    free(points);
}

static double part_of_each(uint64_t positions, double arcs)
{
    return arcs > 0 ? (double)positions / arcs / LAP / CIRCLES : 0;
}

/*
 * Sweeps one circle. `earned` is what one arc has won if it has covered every position so far, so
 * an interval wins the difference between its two ends, and a lap's worth each time that it wraps.
 * Positions with no cover, about one in 10^14, go to nobody.
 */
static void sweep_circle(const rook_node *nodes, size_t count, uint64_t *streams, double *shares)
{
    struct mark *ends =
        must_allocate(2 * count, sizeof *ends); /* the lowest bit: whether it opens */
    uint64_t *wraps = must_allocate(count, sizeof *wraps);
    uint64_t total = total_weight_of(nodes, count);
    double cover = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t start = random_next(&streams[i]) >> 32;
        uint64_t end = start + interval_length(&nodes[i], total);
        ends[2 * i] = (struct mark){start << 1 | 1, &nodes[i]};
        ends[2 * i + 1] = (struct mark){end % LAP << 1, &nodes[i]};
        wraps[i] = end / LAP;
        cover += (double)wraps[i];
    }
    qsort(ends, 2 * count, sizeof *ends, compare_marks);

    double earned = 0;
    uint64_t at = 0;
    for (size_t i = 0; i < 2 * count; i++) {
        double step = ends[i].value & 1 ? 1 : -1;
        earned += part_of_each((ends[i].value >> 1) - at, cover);
        shares[ends[i].node - nodes] -= step * earned;
        at = ends[i].value >> 1;
        cover += step;
    }
    earned += part_of_each(LAP - at, cover);
    for (size_t i = 0; i < count; i++)
        shares[i] += (double)wraps[i] * earned;
    free(ends);
    free(wraps);
}

void placement_model_shares(rook_strategy strategy, uint64_t seed, const rook_node *nodes,
                            size_t count, double *shares)
{
    uint64_t *streams = must_allocate(count, sizeof *streams);
    for (size_t i = 0; i < count; i++) {
        streams[i] = stream_of(&nodes[i], seed);
        shares[i] = 0;
    }
    if (strategy == ROOK_PLACE_RING) {
        ring_shares(nodes, count, streams, shares);
    } else {
        for (size_t circle = 0; circle < CIRCLES; circle++)
            sweep_circle(nodes, count, streams, shares);
    }
    free(streams);
}
