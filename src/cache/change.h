/*
 * One write to a shard. It lies in a read section and holds the shard's lock. The entries that it
 * takes out are disposed of after the lock is released. A public call goes:
 *
 *     rook_change_begin()    look at the key's entry, then store, discard or retime it
 *     rook_change_end()      expires and evicts in this shard, and unlocks
 *     rook_cache_finish()    whatever the limits still call for, anywhere in the cache
 */
#ifndef ROOK_CACHE_CHANGE_H
#define ROOK_CACHE_CHANGE_H

#include "base/mix.h"
#include "cache/expiry.h"

/* A change expires or evicts no more than this, so that it holds its lock briefly. */
enum { REMOVALS_PER_CHANGE = 64 };

struct cache_change {
    rook_cache *cache;
    struct shard *shard;
    uint64_t spread;
    uint64_t now;
    bool knows_time;
    bool has_shed_weight;             /* as the cache counts it */
    bool must_evict;                  /* here: the caller has looked at the other shards */
    ptrdiff_t added;                  /* entries that the cache's count lacks */
    size_t removals;                  /* so far */
    const struct cache_entry *spared; /* from eviction: what the call has stored */
    struct cache_entry *gone;
};

/* In the place of a time to live: the entry expires when the one that it replaces would have. */
#define INHERITED_TTL 0

/* Never INHERITED_TTL. */
static inline uint64_t ttl_or_default(const rook_cache *cache, uint64_t ttl_ns)
{
    return ttl_ns ? ttl_ns : cache->default_ttl;
}

/* The user's hash of an object need not look random. */
static inline uint64_t spread_of(const rook_cache *cache, uint64_t hash)
{
    return mix(hash, cache->secret[1] | 1);
}

/* `spread` chooses the shard. */
void rook_change_begin(struct cache_change *change, rook_cache *cache, uint64_t spread);
void rook_change_end(struct cache_change *change);

/* As rook_change_end(), but it does not expire or evict. */
void rook_change_commit(struct cache_change *change);

/* The same again, for a change that has altered no count, weight or timer. */
void rook_change_leave(struct cache_change *change);

static inline const rook_allocator *policy_allocator(const struct cache_change *change)
{
    return &change->cache->policy_memory.allocator;
}

static inline void change_set_time(struct cache_change *change, uint64_t now)
{
    change->now = now;
    change->knows_time = true;
}

/* The time, which a change reads once at most. */
static inline uint64_t change_now(struct cache_change *change)
{
    if (!change->knows_time)
        change_set_time(change, cache_now(change->cache));
    return change->now;
}

/* Whether `entry`, which is NULL or in the index, has a value that has not expired. */
static inline bool is_live_entry(struct cache_change *change, struct cache_entry *entry)
{
    return entry && (entry_deadline(entry) == DEADLINE_NEVER ||
                     settle_deadline(entry, change_now(change)) != DEADLINE_PASSED);
}

/*
 * Stores `fresh`, which has its hash and weight, in the place of `old`. That is the key's entry in
 * the index, or NULL. A loading object may take its own place. Returns ROOK_OK, or ROOK_NO_MEMORY
 * with nothing changed.
 */
rook_status rook_change_store(struct cache_change *change, struct cache_entry *old,
                              struct cache_entry *fresh, uint64_t ttl);

/* The same for an entry that stands for a load. `old` must not be live. */
rook_status rook_change_start_load(struct cache_change *change, struct cache_entry *old,
                                   struct cache_entry *loading);

/* Puts a copy of `old` in its place. No lookup can tell. Cannot fail. */
void rook_change_move(struct cache_change *change, struct cache_entry *old,
                      struct cache_entry *copy);

/* Takes out an entry that is in the index. */
void rook_change_discard(struct cache_change *change, struct cache_entry *entry,
                         rook_cache_cause cause);

/* Removes the key's entry, if it has one. Returns ROOK_OK if that was live, or ROOK_NOT_FOUND. */
rook_status rook_change_remove(struct cache_change *change, struct cache_entry *entry);

/* Gives the key's entry, if it has one, a new time to live. Returns as rook_cache_touch(). */
rook_status rook_change_retime(struct cache_change *change, struct cache_entry *entry,
                               uint64_t ttl);

/* Gives up a pending entry of the log. */
void rook_change_abandon(struct cache_change *change, struct cache_entry *pending);

/* Serves up to `most` timers that are due. Returns how many of their entries had expired. */
size_t rook_change_expire(struct cache_change *change, size_t most);

/*
 * Shows other threads a locked shard's entries and earliest timer, and settles its credit. Returns
 * whether the cache's weight has fallen.
 */
bool rook_shard_publish(rook_cache *cache, struct shard *shard);

/* Drops a reference to the entry of an object. */
void rook_cache_release_entry(rook_cache *cache, struct cache_entry *entry);

/* Removes up to about `most` entries, for a cache that is ending. */
void rook_cache_remove_some(rook_cache *cache, size_t most);

struct pending;

/*
 * Ends a call that has made the change `last` and the entry `pending`, either of which may be NULL.
 * Then the cache is within its limits, unless other writes are in progress.
 */
void rook_cache_finish(rook_cache *cache, const struct cache_change *last,
                       const struct pending *pending);

#endif
