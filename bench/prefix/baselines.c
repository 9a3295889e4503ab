#include "baselines.h"

#include "kit.h"

#include "prefix/trie.h"
#include "sync/rcu.h"

#include <stdlib.h>

uint64_t walk_match(const rook_prefix *prefix, rook_bits query, size_t *visited)
{
    struct bitstring string = bitstring_of(query.data, query.length);
    uint64_t value = 0;
    size_t nodes = 0;

    read_begin();
    for (const struct node *node = prefix->root;; nodes++) {
        if (is_stored(node))
            value = sync_load(&node->value, relaxed);
        if (node->length == string.length)
            break;
        const struct node *next = child_of(node, bit_at(string.bytes, node->length));
        if (!next || shared_bits(&string, next->bytes, next->length, node->length) < next->length)
            break;
        node = next;
    }
    read_end();
    *visited += nodes;
    return value;
}

/* Any salts will do: the keys are not chosen to collide. */
static const struct salts salts = {MIX_FIRST, MIX_SECOND};

static uint64_t hash_key(rook_bits key)
{
    struct bitstring string = bitstring_of(key.data, key.length);
    struct hashes hashes;
    hashes_prepare(&hashes, salts, &string, key.length);
    return hash_prefix(&hashes, key.length);
}

struct by_length by_length_create(const struct strings *keys)
{
    struct by_length index = {
        .keys = keys,
        .lengths = must_allocate(ROOK_PREFIX_MAX_BITS + 1, sizeof *index.lengths),
        .count_up_to = must_allocate(ROOK_PREFIX_MAX_BITS + 1, sizeof *index.count_up_to),
    };
    bool *in_use = must_allocate(ROOK_PREFIX_MAX_BITS + 1, sizeof *in_use);
    rook_status status = rook_map_create(NULL, &index.table);
    for (size_t i = 0; status == ROOK_OK && i < keys->count; i++) {
        in_use[keys->at[i].length] = true;
        status = rook_map_put(index.table, hash_key(keys->at[i]), i, NULL);
    }
    if (status != ROOK_OK)
        bench_fail_with(status, "prefix");

    for (size_t length = 0; length <= ROOK_PREFIX_MAX_BITS; length++) {
        if (in_use[length])
            index.lengths[index.count++] = length;
        index.count_up_to[length] = index.count;
    }
    free(in_use);
    return index;
}

void by_length_destroy(struct by_length *index)
{
    rook_map_destroy(index->table);
    free(index->lengths);
    free(index->count_up_to);
}

static bool begins_with(rook_bits query, rook_bits key)
{
    const unsigned char *ours = query.data;
    const unsigned char *theirs = key.data;
    size_t whole = key.length / BYTE_BITS;
    size_t rest = key.length % BYTE_BITS;
    return memcmp(ours, theirs, whole) == 0 &&
           (!rest || (ours[whole] ^ theirs[whole]) >> (BYTE_BITS - rest) == 0);
}

uint64_t by_length_match(const struct by_length *index, rook_bits query)
{
    struct bitstring string = bitstring_of(query.data, query.length);
    struct hashes hashes;
    hashes_prepare(&hashes, salts, &string, query.length);
    for (size_t i = index->count_up_to[query.length]; i-- > 0;) {
        size_t length = index->lengths[i];
        uint64_t key;
        if (rook_map_get(index->table, hash_prefix(&hashes, length), &key) &&
            index->keys->at[key].length == length && begins_with(query, index->keys->at[key]))
            return key + 1;
    }
    return 0;
}
