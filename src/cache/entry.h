/*
 * What the cache keeps for each key, whether bytes or an object follow.
 *
 *   in the log    [ttl] | entry | sizes | key | value        the ttl only with extend_on_hit
 *   an object     load, references | ttl | entry | the object
 */
#ifndef ROOK_CACHE_ENTRY_H
#define ROOK_CACHE_ENTRY_H

#include "base/bits.h"
#include "base/bytes.h"
#include "cache/ring.h"
#include "sync/atomic.h"

#include <rookery/cache.h>
#include <rookery/rcu.h>

/* An entry is in the index if, and only if, its place is one of the four queues. */
enum place {
    PLACE_YOUNG,   /* the newer half of the window */
    PLACE_OLD,     /* its older half */
    PLACE_MAIN,    /* the main queue */
    PLACE_LOADING, /* it stands for a load */
    PLACE_PENDING, /* not yet stored */
    PLACE_GONE,    /* for good */
};

enum {
    QUEUES = PLACE_LOADING + 1,
    CAUSES = ROOK_CACHE_REMOVED + 1,
    NO_CAUSE = CAUSES, /* no value has left the cache with this entry */
    OFFSET_BITS = 18,
    WEIGHT_BITS = 64 - OFFSET_BITS,
};

/* An entry that weighs more counts as this much, so that sums do not overflow. */
#define MOST_WEIGHT ((UINT64_C(1) << 40) - 1)

/* Deadlines that no clock is needed for. An entry is live while the time is before its deadline. */
#define DEADLINE_PASSED 0
#define DEADLINE_NEVER ROOK_CACHE_FOREVER

/* Its shard's lock guards the plain fields, and every change of `place`. Hits read the end. */
struct cache_entry {
    union {
        struct ring queue;
        struct cache_entry *next_gone;
        rook_deferred retirement;
    };
    uint64_t hash;
    __extension__ uint64_t weight : WEIGHT_BITS; /* what it counts toward max_bytes */
    __extension__ uint64_t offset : OFFSET_BITS; /* in words, from the start of its log block */
    uint32_t timer;                              /* see timers.h */
    _Atomic uint16_t use;                        /* see policy.h */
    _Atomic uint8_t place;
    uint8_t cause; /* once it is gone */
    _Atomic uint64_t deadline;
};

static inline enum place entry_place(const struct cache_entry *entry)
{
    /* Relaxed: without the shard's lock it is only a hint. */
    return (enum place)sync_load(&entry->place, relaxed);
}

static inline void entry_set_place(struct cache_entry *entry, enum place place)
{
    /* Release pairs with await_stored(), whose caller then copies the key and the value. */
    sync_store(&entry->place, (uint8_t)place, release);
}

static inline struct cache_entry *entry_in_queue(struct ring *link)
{
    return container_of(link, struct cache_entry, queue);
}

/* The time to live that a hit grants afresh. Only a cache with extend_on_hit may use it. */
static inline _Atomic uint64_t *entry_ttl(struct cache_entry *entry)
{
    return (_Atomic uint64_t *)(void *)entry - 1;
}

/* Its sizes, key and value never change once it is stored. */
struct byte_entry {
    struct cache_entry entry;
    uint32_t key_size;
    uint32_t value_size;
    _Alignas(WORD) unsigned char bytes[]; /* the key, padding, the value */
};

static inline struct byte_entry *as_byte_entry(struct cache_entry *entry)
{
    return (struct byte_entry *)(void *)entry;
}

static inline size_t byte_entry_size(size_t key_size, size_t value_size)
{
    return sizeof(struct byte_entry) + round_up(key_size, WORD) + round_up(value_size, WORD);
}

static inline rook_bytes stored_key(const struct byte_entry *stored)
{
    return (rook_bytes){stored->bytes, stored->key_size};
}

static inline rook_bytes stored_value(const struct byte_entry *stored)
{
    return (rook_bytes){stored->bytes + round_up(stored->key_size, WORD), stored->value_size};
}

/* A rook_match for a rook_bytes. */
static ALWAYS_INLINE bool stored_key_is(const void *stored, const void *key)
{
    return bytes_equal(*(const rook_bytes *)key, stored_key(stored));
}

#endif
