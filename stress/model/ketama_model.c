#include "model/ketama_model.h"

#include "cli/exit.h"
#include "placement/md5.h"

#include <stdio.h>
#include <stdlib.h>

enum { POINTS_PER_NODE = 160, POINTS_PER_DIGEST = 4 };

struct digest {
    uint32_t words[POINTS_PER_DIGEST];
};

static struct digest digest_of(rook_bytes bytes)
{
    struct digest digest;
    struct md5 md5;
    md5_begin(&md5);
    md5_append(&md5, bytes.data, bytes.size);
    memcpy(digest.words, md5_finish(&md5), sizeof digest.words);
    return digest;
}

/* How far clockwise of `position` the node's first point lies. The rounding is libmemcached's. */
static uint32_t distance_to(const rook_node *node, float share, size_t count, uint32_t position)
{
    unsigned digests = (unsigned)(share * POINTS_PER_NODE / POINTS_PER_DIGEST * (float)count);
    uint32_t least = UINT32_MAX;

    for (unsigned number = 0; number < digests; number++) {
        char label[ROOK_PLACEMENT_MAX_NAME + sizeof "-4294967295"];
        int size = snprintf(label, sizeof label, "%s-%u", node->name, number);
        struct digest digest = digest_of((rook_bytes){label, (size_t)size});
        for (size_t i = 0; i < POINTS_PER_DIGEST; i++) {
            uint32_t distance = digest.words[i] - position;
            least = distance < least ? distance : least;
        }
    }
    return least;
}

void ketama_model_locate(const rook_node *nodes, size_t count, rook_bytes key, uint64_t *ids)
{
    uint32_t position = digest_of(key).words[0];
    uint32_t *distances = must_allocate(count, sizeof *distances);
    uint64_t total = 0;
    for (size_t i = 0; i < count; i++)
        total += nodes[i].weight;
    for (size_t i = 0; i < count; i++)
        distances[i] =
            distance_to(&nodes[i], (float)nodes[i].weight / (float)total, count, position);

    for (size_t i = 0; i < count; i++) {
        size_t rank = 0;
        for (size_t other = 0; other < count; other++)
            rank +=
                distances[other] < distances[i] || (distances[other] == distances[i] && other < i);
        ids[rank] = nodes[i].id;
    }
    free(distances);
}
