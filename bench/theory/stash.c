/*
 * How often a cuckoo segment must rehash before it is 95% full, by the size of its stash.
 *
 * The known formulas are for buckets of one slot. So the prediction comes from the condition that
 * they are derived from: a rehash is unavoidable exactly when a maximum matching of keys to slots
 * leaves more keys over than the stash holds. An engine can only do worse, by cutting its search
 * short.
 */
#include "theory/theory.h"

#include "engine/cuckoo/cuckoo.h"

#include <math.h>
#include <stdlib.h>

enum { LOAD_PERCENT = 95 };

/* The engine may exceed the least rate by this part of it, or by this many percentage points. */
#define SEARCH_TOLERANCE 0.5
#define RARE_PERCENT 0.1

static const uint8_t stashes[] = {0, 1, 2, 4};
enum { STASHES = sizeof stashes / sizeof *stashes };

/* A bucket of the matching. It knows each of its keys only by that key's other candidate. */
struct node {
    size_t others[BUCKET_SLOTS];
    size_t keys;
    size_t last_search;
    size_t parent;      /* the bucket from which that search came here; itself at the start */
    size_t parent_slot; /* of the key that would come here */
};

struct matching {
    struct node *nodes;
    size_t *queue;
    size_t queued;
    size_t search;
};

static void enqueue(struct matching *matching, size_t bucket, size_t parent, size_t parent_slot)
{
    struct node *node = &matching->nodes[bucket];
    if (node->last_search == matching->search)
        return;
    node->last_search = matching->search;
    node->parent = parent;
    node->parent_slot = parent_slot;
    matching->queue[matching->queued++] = bucket;
}

/* Moves keys along the path to `bucket`, which has room, and puts the new key at its start. */
static void augment(struct node *nodes, size_t bucket, size_t first, size_t second)
{
    size_t slot = nodes[bucket].keys++;
    for (; nodes[bucket].parent != bucket; bucket = nodes[bucket].parent) {
        nodes[bucket].others[slot] = nodes[bucket].parent;
        slot = nodes[bucket].parent_slot;
    }
    nodes[bucket].others[slot] = bucket == first ? second : first;
}

/* Searches without limit, so it fails only if no arrangement has room for the key. */
static bool match_key(struct matching *matching, size_t first, size_t second)
{
    matching->search++;
    matching->queued = 0;
    enqueue(matching, first, first, 0);
    enqueue(matching, second, second, 0);
    for (size_t next = 0; next < matching->queued; next++) {
        size_t bucket = matching->queue[next];
        if (matching->nodes[bucket].keys < BUCKET_SLOTS) {
            augment(matching->nodes, bucket, first, second);
            return true;
        }
        for (size_t slot = 0; slot < BUCKET_SLOTS; slot++)
            enqueue(matching, matching->nodes[bucket].others[slot], bucket, slot);
    }
    return false;
}

/* Here and below, `seed` gives both the hash functions and the keys. */
static size_t least_stash_needed(size_t size, uint64_t seed)
{
    struct segment *segment = lone_segment(&rook_cuckoo_engine, size, random_next(&seed));
    struct matching matching = {
        .nodes = must_allocate(segment->cells, sizeof *matching.nodes),
        .queue = must_allocate(segment->cells, sizeof *matching.queue),
    };
    size_t left_over = 0;
    for (size_t i = 0; i < size * LOAD_PERCENT / 100; i++) {
        uint64_t hash = random_next(&seed);
        left_over +=
            !match_key(&matching, cuckoo_candidate((struct cuckoo_segment *)segment, hash, 0),
                       cuckoo_candidate((struct cuckoo_segment *)segment, hash, 1));
    }
    free(matching.queue);
    free(matching.nodes);
    free(segment);
    return left_over;
}

static bool must_rehash(size_t size, uint8_t stash, uint64_t seed)
{
    struct segment *segment = lone_segment(&rook_cuckoo_engine, size, random_next(&seed));
    ((struct cuckoo_segment *)segment)->stash_limit = stash;
    bool fits = true;
    for (size_t i = 0; fits && i < size * LOAD_PERCENT / 100; i++)
        fits = lone_insert(&rook_cuckoo_engine, segment, random_next(&seed));
    free(segment);
    return !fits;
}

static void study_size(struct study *study, size_t size, size_t usual_trials)
{
    size_t trials = study_trials(study, usual_trials);
    size_t rehashes[STASHES] = {0};
    size_t unavoidable[STASHES] = {0};

    for (size_t trial = 0; trial < trials; trial++) {
        uint64_t seed = random_next(&study->stream);
        size_t needed = least_stash_needed(size, seed);
        for (size_t i = 0; i < STASHES; i++)
            unavoidable[i] += needed > stashes[i];
        /* What fits with one stash takes the same course with a larger. */
        for (size_t i = 0; i < STASHES && must_rehash(size, stashes[i], seed); i++)
            rehashes[i]++;
    }
    for (size_t i = 0; i < STASHES; i++) {
        double percent = 100 / (double)trials;
        double least = (double)unavoidable[i] * percent;
        struct prediction prediction = {least, least, fmax(least * SEARCH_TOLERANCE, RARE_PERCENT)};
        study_report(study, (double)rehashes[i] * percent, prediction,
                     "%zu slots, stash of %d, %zu trials", size, stashes[i], trials);
    }
}

void study_stash(struct study *study)
{
    study_heading("Cuckoo, percent of segments that rehash before load 0.95: the least possible");
    study_size(study, 64, 20000);
    study_size(study, 256, 10000);
    study_size(study, 1024, 2000);
    study_size(study, 65536, 16);
}
