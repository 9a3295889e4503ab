/*
 * rook_cache: a bounded cache from byte strings to byte strings, with expiry and loading.
 *
 * Keys and values are copied in, and have the size limits of a dict's. A value is 8-byte aligned.
 * The cache moves values to keep its memory compact, so never write to one that it has stored.
 *
 * Every call here is safe from any thread, beside every other call on the same cache except those
 * that end it. A lookup gives the key's latest value or a miss, and never waits. No callback but
 * the clock and the allocator runs under a lock, so the others may use any table.
 *
 * Bytes that a call returns by pointer are borrowed: they are valid until the rook_read_end() of
 * the read section in which the caller made the call, whatever happens to their key meanwhile.
 *
 * Besides the statuses that it lists, a call that takes a key or a value and returns a status gives
 * ROOK_TOO_LARGE for a key over ROOK_DICT_MAX_KEY, and ROOK_INVALID for a NULL `data` with a
 * nonzero `size`. A write that gives ROOK_NO_MEMORY leaves its key as it was. Outside read
 * sections, a write may wait until memory that the cache has retired is released.
 */
#ifndef ROOKERY_CACHE_H
#define ROOKERY_CACHE_H

#include <rookery/common.h>
#include <rookery/options.h>

#ifdef __cplusplus
extern "C" {
#endif

/** As a `ttl_ns`: the entry does not expire. A `ttl_ns` of 0 means the cache's default. */
#define ROOK_CACHE_FOREVER UINT64_MAX

/** The largest value, in bytes: 1 GiB. */
#define ROOK_CACHE_MAX_VALUE (UINT32_C(1) << 30)

/** The cache. */
typedef struct rook_cache rook_cache;

/** Why a value left the cache. */
typedef enum {
    ROOK_CACHE_EVICTED,  /**< To keep a limit. */
    ROOK_CACHE_EXPIRED,  /**< Its time had run out, whichever call then took it out. */
    ROOK_CACHE_REPLACED, /**< By another value for its key. */
    ROOK_CACHE_REMOVED   /**< By a remove, a clear, a put that was too large or the cache's end. */
} rook_cache_cause;

/** Start from ROOK_CACHE_OPTIONS_INIT, and set one limit or both. `size` is as in rook_options. */
typedef struct {
    size_t size;
    size_t max_bytes;   /**< For entries, index and policy together. 0: no such limit. */
    size_t max_entries; /**< Exact while nobody writes. 0: no such limit. */
    uint64_t ttl_ns;    /**< The default time to live. 0: forever. */
    bool extend_on_hit; /**< A hit starts the entry's time to live afresh. */
    /** The clock; NULL for a monotonic one. Any thread calls it, and it must not use the cache. */
    uint64_t (*now_ns)(void *context);
    /**
     * If not NULL, called once for each value that was stored, when no reader can see it any more.
     * It is a callback in the sense of <rookery/rcu.h>, which says on which threads it runs.
     */
    void (*removed)(rook_bytes key, rook_bytes value, rook_cache_cause cause, void *context);
    void *context;             /**< For `now_ns` and `removed`. Must outlive the cache. */
    const rook_options *table; /**< Only its engine, probing, seed and allocator count. Or NULL. */
} rook_cache_options;

/* clang-format off */
#ifdef __cplusplus
#define ROOK_CACHE_OPTIONS_INIT \
    (rook_cache_options{sizeof(rook_cache_options), 0, 0, 0, false, {}, {}, {}, {}})
#else
#define ROOK_CACHE_OPTIONS_INIT {.size = sizeof(rook_cache_options)}
#endif
/* clang-format on */

/**
 * Creates an empty cache, which the caller owns. The options are copied. On failure `*cache` is
 * NULL.
 *
 * @return ROOK_OK; ROOK_NO_MEMORY; ROOK_INVALID for bad or NULL options, or if neither limit is
 * set.
 */
ROOK_API rook_status rook_cache_create(const rook_cache_options *options, rook_cache **cache);

/** As rook_dict_destroy(), with `removed` as the hook. */
ROOK_API void rook_cache_destroy(rook_cache *cache);

/** As rook_dict_retire(), with `removed` as the hook. */
ROOK_API void rook_cache_retire(rook_cache *cache);

/** As rook_dict_find(). It counts as a hit or a miss. */
ROOK_API bool rook_cache_find(rook_cache *cache, rook_bytes key, rook_bytes *value);

/** As rook_dict_get(), with the same statuses. It counts as a hit or a miss. */
ROOK_API rook_status rook_cache_get(rook_cache *cache, rook_bytes key, void *buffer,
                                    size_t capacity, size_t *size);

/**
 * As rook_cache_find(), but it is no use of the entry: it affects neither eviction, nor expiry, nor
 * the statistics.
 *
 * @param ttl_ns  Receives the time that the entry has left, which is not 0, or ROOK_CACHE_FOREVER.
 */
ROOK_API bool rook_cache_peek(const rook_cache *cache, rook_bytes key, rook_bytes *value,
                              uint64_t *ttl_ns);

/**
 * Stores `value` under `key`, present or not, and evicts other entries to make room.
 *
 * @return ROOK_OK; ROOK_NO_MEMORY; ROOK_TOO_LARGE if the entry could never fit, and any old value
 *         has then been removed.
 */
ROOK_API rook_status rook_cache_put(rook_cache *cache, rook_bytes key, rook_bytes value,
                                    uint64_t ttl_ns);

/**
 * As rook_cache_put(), unless the key is present.
 *
 * @return As rook_cache_put(), or ROOK_EXISTS with nothing changed.
 */
ROOK_API rook_status rook_cache_insert(rook_cache *cache, rook_bytes key, rook_bytes value,
                                       uint64_t ttl_ns);

/**
 * Gives the key's entry a new time to live, from now. That is a use of the entry.
 *
 * @return ROOK_OK, ROOK_NOT_FOUND or ROOK_NO_MEMORY.
 */
ROOK_API rook_status rook_cache_touch(rook_cache *cache, rook_bytes key, uint64_t ttl_ns);

/**
 * Does rook_cache_touch() and rook_cache_find() in one atomic step.
 *
 * @return As rook_cache_touch().
 */
ROOK_API rook_status rook_cache_find_and_touch(rook_cache *cache, rook_bytes key, uint64_t ttl_ns,
                                               rook_bytes *value);

/**
 * Removes `key`. Never fails for lack of memory.
 *
 * @return ROOK_OK or ROOK_NOT_FOUND.
 */
ROOK_API rook_status rook_cache_remove(rook_cache *cache, rook_bytes key);

/** The value that a load or an update is building. It belongs to one run of the callback. */
typedef struct rook_cache_draft rook_cache_draft;

/**
 * Returns `size` uninitialised bytes for the callback to fill, and sets their time to live. A
 * second call takes the place of the first.
 *
 * @return NULL if they cannot be had. The callback should then return at once, and its result is
 *         ignored: the call fails with the reason, or an update waits for memory and runs it again.
 */
ROOK_API void *rook_cache_draft_value(rook_cache_draft *draft, size_t size, uint64_t ttl_ns);

/**
 * As rook_cache_get(), but a miss runs `load` once for all who ask for the key meanwhile. They all
 * get its value, or its status if that is not ROOK_OK. A status is not cached. A value that the
 * cache has no room or memory for is still returned.
 *
 * `load` runs on the calling thread, under no lock and in no read section, and may use the cache.
 * A write to the key, or a clear, detaches the load: its value is not stored, and later callers do
 * not join it.
 *
 * @return As rook_cache_get(), or the status of `load`; ROOK_NO_MEMORY; ROOK_INVALID if `load` is
 *         NULL or gives ROOK_OK with no draft; ROOK_ABANDONED if another thread's `load` threw an
 *         exception or ended its thread; ROOK_WOULD_DEADLOCK for a miss in a read section, or if
 *         the key's load is the caller's own or is waiting for the caller's own.
 */
ROOK_API rook_status
rook_cache_get_or_load(rook_cache *cache, rook_bytes key,
                       rook_status (*load)(rook_bytes key, rook_cache_draft *draft, void *context),
                       void *context, void *buffer, size_t capacity, size_t *size);

/** What an update is to do with its key. */
typedef enum {
    ROOK_CACHE_KEEP = 0, /**< Leave it as it is. */
    ROOK_CACHE_STORE,    /**< Store the draft, with the draft's time to live. */
    ROOK_CACHE_AMEND,    /**< The same, but a key that is present expires when it would have. */
    ROOK_CACHE_REMOVE    /**< Make it absent. */
} rook_cache_action;

/**
 * Atomically replaces what the key holds by what `change` makes of it. `current` is NULL if the key
 * is absent. `change` runs inside a read section. It may run more than once, and only its last
 * result takes effect. It may write other keys, but not its own.
 *
 * @return ROOK_OK once the action has taken effect, whichever it was; ROOK_NO_MEMORY;
 *         ROOK_TOO_LARGE, with nothing changed, for a draft that could never fit; ROOK_INVALID for
 *         a NULL `change`, an unknown action, or one that stores with no draft.
 */
ROOK_API rook_status rook_cache_update(rook_cache *cache, rook_bytes key,
                                       rook_cache_action (*change)(const rook_bytes *current,
                                                                   rook_cache_draft *draft,
                                                                   void *context),
                                       void *context);

/**
 * Visits the next part of the cache, as rook_dict_scan() does. It passes over expired entries, and
 * is no use of the others. `ttl_ns` is as for rook_cache_peek().
 *
 * @return As rook_map_scan().
 */
ROOK_API rook_status rook_cache_scan(const rook_cache *cache, rook_cursor *cursor,
                                     void (*visit)(rook_bytes key, rook_bytes value,
                                                   uint64_t ttl_ns, void *context),
                                     void *context);

/**
 * Removes every key that is present throughout the call. It is not atomic: a key written meanwhile
 * may stay. Never fails for lack of memory.
 *
 * @return ROOK_OK.
 */
ROOK_API rook_status rook_cache_clear(rook_cache *cache);

/**
 * Removes all that has expired by now. Writes do that as they go, so only a cache with no writes
 * needs this call. Cannot fail.
 *
 * @return How many entries it removed.
 */
ROOK_API size_t rook_cache_expire(rook_cache *cache);

/**
 * Changes both limits, and evicts until the cache is within them. 0 means no such limit.
 *
 * @return ROOK_OK, or ROOK_INVALID if both are 0.
 */
ROOK_API rook_status rook_cache_set_limits(rook_cache *cache, size_t max_bytes, size_t max_entries);

/** The number of entries, with expired ones that are not yet removed. Exact while nobody writes. */
ROOK_API size_t rook_cache_size(const rook_cache *cache);

/** Start from ROOK_CACHE_STATS_INIT. Fields are only ever appended. Counts run from creation. */
typedef struct {
    size_t size;
    size_t entries;      /**< As rook_cache_size(). */
    size_t bytes;        /**< What counts toward `max_bytes`. */
    size_t memory_bytes; /**< All that the cache holds now, retired and spare memory included. */
    size_t max_bytes;    /**< The present limits, or 0. */
    size_t max_entries;
    uint64_t hits;
    uint64_t misses;       /**< A caller that waits for another's load has missed too. */
    uint64_t loads;        /**< Runs of a `load` that have ended. */
    uint64_t failed_loads; /**< Those of them that gave no value. */
    uint64_t evicted;      /**< This and the next three count values by rook_cache_cause. */
    uint64_t expired;
    uint64_t replaced;
    uint64_t removed;
} rook_cache_stats;

/* clang-format off */
#ifdef __cplusplus
#define ROOK_CACHE_STATS_INIT \
    (rook_cache_stats{sizeof(rook_cache_stats), 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0})
#else
#define ROOK_CACHE_STATS_INIT {.size = sizeof(rook_cache_stats)}
#endif
/* clang-format on */

/**
 * Fills in `stats`, which are exact while nobody else uses the cache. It never waits, and its cost
 * does not depend on the number of entries.
 *
 * @return ROOK_OK, or ROOK_INVALID if `stats` is NULL or its `size` is wrong.
 */
ROOK_API rook_status rook_cache_statistics(const rook_cache *cache, rook_cache_stats *stats);

/**
 * Saves the entries to a file, by the rules of rook_map_save(), with the time that each has left
 * and how much it was used.
 *
 * @return As rook_map_save().
 */
ROOK_API rook_status rook_cache_save(const rook_cache *cache, const char *path);

/**
 * Creates a cache, which the caller owns, with the entries of a saved one, by the rules of
 * rook_map_load(). Each has lost the time that has passed on the wall clock since the save. If they
 * do not all fit, those that were used most are kept. `removed` does not run for the others, nor
 * after a failure, when `*cache` is NULL.
 *
 * @return As rook_cache_create() and rook_map_load(), but never ROOK_FULL.
 */
ROOK_API rook_status rook_cache_load(const rook_cache_options *options, const char *path,
                                     rook_cache **cache);

#ifdef __cplusplus
}
#endif

#endif
