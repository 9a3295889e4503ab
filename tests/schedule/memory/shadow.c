#include "schedule/memory/shadow.h"

#include "base/bits.h"
#include "schedule/machine/running.h"

enum { BUCKETS = 1 << 14, POOL_BYTES = 128 << 20 };

struct node {
    uintptr_t word;
    struct node *next;
    struct shadow shadow;
};

/* The stamps spare clearing the table: a bucket counts only if its stamp is the current one. */
static struct bucket {
    uint64_t stamp;
    struct node *first;
} buckets[BUCKETS];
static uint64_t stamp;

static _Alignas(WORD_BYTES) char pool[POOL_BYTES];
static size_t pool_used;

void shadow_reset(void)
{
    stamp++;
    pool_used = 0;
}

void *shadow_allocate(size_t size)
{
    void *room = pool + pool_used;
    pool_used += round_up(size, WORD_BYTES);
    if (pool_used > POOL_BYTES)
        run_failed("livelock: the model's history is full");
    return room;
}

struct shadow *shadow_of(uintptr_t address)
{
    /* Neighbours stay together, and the threads' parts of the heap come apart. */
    uintptr_t word = address / WORD_BYTES;
    struct bucket *bucket = &buckets[(word + word / BUCKETS * 331) % BUCKETS];
    if (bucket->stamp != stamp)
        *bucket = (struct bucket){stamp, NULL};
    for (struct node *node = bucket->first; node; node = node->next) {
        if (node->word == word)
            return &node->shadow;
    }

    struct node *node = shadow_allocate(sizeof *node);
    *node = (struct node){.word = word, .next = bucket->first};
    bucket->first = node;
    return &node->shadow;
}
