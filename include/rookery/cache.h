/*
 * rook_cache: a bounded cache from byte strings to byte strings, with expiry and loading. The rules
 * in common.h apply, including those for borrowed pointers, with these differences:
 *
 * - A lookup returns the key's latest value or a miss. The cache may evict any entry.
 * - The clock, like the allocator, may run under a lock.
 * - A put that is too large removes the key's old value. Other failed writes change nothing.
 * - Outside read sections, a write may wait until memory that the cache has retired is released.
 *
 * Keys and values are copied in, and have the same size limits as in a dict. A value is 8-byte
 * aligned. The cache moves values to compact its memory, so never write to a stored value.
 *
 * Every call that takes a key or a value and returns a status also returns ROOK_TOO_LARGE for a key
 * over ROOK_DICT_MAX_KEY, and ROOK_INVALID for a NULL `data` with a nonzero `size`.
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
    ROOK_CACHE_EVICTED,  /**< To stay within a limit. */
    ROOK_CACHE_EXPIRED,  /**< Its time to live had ended, whichever call removed it. */
    ROOK_CACHE_REPLACED, /**< By another value for its key. */
    ROOK_CACHE_REMOVED   /**< By a remove, clear, destroy, retire or oversized put. */
} rook_cache_cause;

/** Initialise it with ROOK_CACHE_OPTIONS_INIT, which sets `size`. Set one limit or both. */
typedef struct {
    size_t size;
    size_t max_bytes;   /**< For entries, index and policy together. 0: no such limit. */
    size_t max_entries; /**< Exact while no thread writes. 0: no such limit. */
    uint64_t ttl_ns;    /**< The default time to live. 0: forever. */
    bool extend_on_hit; /**< A hit restarts the entry's time to live. */
    /** The clock; NULL for a monotonic one. Any thread calls it, and it must not use the cache. */
    uint64_t (*now_ns)(void *context);
    /**
     * If not NULL, is called once for each value that was stored, when no reader can see it any
     * more. rcu.h says which threads call it.
     */
    void (*removed)(rook_bytes key, rook_bytes value, rook_cache_cause cause, void *context);
    void *context;             /**< For `now_ns` and `removed`. Must outlive the cache. */
    const rook_options *table; /**< NULL, or the engine, probing, seed and allocator to use. */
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
 *         set.
 */
ROOK_API rook_status rook_cache_create(const rook_cache_options *options, rook_cache **cache);

/** As rook_dict_destroy(), with `removed` as the hook. */
ROOK_API void rook_cache_destroy(rook_cache *cache);

/** As rook_dict_retire(), with `removed` as the hook. */
ROOK_API void rook_cache_retire(rook_cache *cache);

/** As rook_dict_find(). It counts as a hit or a miss. */
ROOK_API bool rook_cache_find(rook_cache *cache, rook_bytes key, rook_bytes *value);

/** As rook_dict_get(). It counts as a hit or a miss. */
ROOK_API rook_status rook_cache_get(rook_cache *cache, rook_bytes key, void *buffer,
                                    size_t capacity, size_t *size);

/**
 * As rook_cache_find(), but it does not affect eviction, expiry or the statistics.
 *
 * @param ttl_ns  Receives the entry's remaining time to live, which is not 0, or
 *                ROOK_CACHE_FOREVER.
 */
ROOK_API bool rook_cache_peek(const rook_cache *cache, rook_bytes key, rook_bytes *value,
                              uint64_t *ttl_ns);

/**
 * Stores `value` under `key`, and replaces any old value. Evicts other entries to make room.
 *
 * @return ROOK_OK; ROOK_NO_MEMORY; ROOK_TOO_LARGE if the entry could never fit, in which case any
 *         old value has been removed.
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
 * Gives the key's entry a new time to live, starting now. For eviction, this counts as a use.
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
 * Removes `key`.
 *
 * @return ROOK_OK or ROOK_NOT_FOUND.
 */
ROOK_API rook_status rook_cache_remove(rook_cache *cache, rook_bytes key);

/** The new value of a load or an update. It is valid for one run of the callback. */
typedef struct rook_cache_draft rook_cache_draft;

/**
 * Returns `size` uninitialised bytes for the callback to fill, and sets their time to live. A
 * second call replaces the first.
 *
 * @return NULL if they cannot be allocated. The callback should then return immediately, and its
 *         result is ignored. The call fails and returns the reason, or an update waits for memory
 *         and runs the callback again.
 */
ROOK_API void *rook_cache_draft_value(rook_cache_draft *draft, size_t size, uint64_t ttl_ns);

/**
 * As rook_cache_get(), but on a miss it calls `load` to produce the value.
 *
 * - `load` runs once for all threads that ask for the key while it runs. They all get its value, or
 *   its status if that is not ROOK_OK. A failure is not cached.
 * - The value is returned even if the cache has no room or memory to store it.
 * - `load` runs on the calling thread, outside locks and read sections. It may use the cache.
 * - A write to the key, or a clear, detaches a running load: its value is not stored, and later
 *   callers do not wait for it.
 * - Loads of two different caches that wait for each other deadlock. Only a cycle within one cache
 *   is detected.
 *
 * @return As rook_cache_get(), or the status of `load`; ROOK_NO_MEMORY; ROOK_INVALID if `load` is
 *         NULL or returns ROOK_OK with no draft; ROOK_ABANDONED if another thread's `load` threw an
 *         exception or ended its thread; ROOK_WOULD_DEADLOCK for a miss inside a read section, or
 *         if the key's load is the caller's own or waits for the caller's own.
 */
ROOK_API rook_status
rook_cache_get_or_load(rook_cache *cache, rook_bytes key,
                       rook_status (*load)(rook_bytes key, rook_cache_draft *draft, void *context),
                       void *context, void *buffer, size_t capacity, size_t *size);

/** What an update does with its key. */
typedef enum {
    ROOK_CACHE_KEEP = 0, /**< Leave the key as it is. */
    ROOK_CACHE_STORE,    /**< Store the draft, with the draft's time to live. */
    ROOK_CACHE_AMEND,    /**< The same, but a present key keeps its expiry time. */
    ROOK_CACHE_REMOVE    /**< Remove the key, if it is present. */
} rook_cache_action;

/**
 * Atomically stores, keeps or removes the key, as `change` decides.
 *
 * - `current` is NULL if the key is absent.
 * - `change` runs inside a read section. It may write other keys, but not this key.
 * - It may run more than once. Only its last result takes effect.
 *
 * @return ROOK_OK once any action has taken effect; ROOK_NO_MEMORY; ROOK_TOO_LARGE, with nothing
 *         changed, for a draft that could never fit; ROOK_INVALID for a NULL `change`, an unknown
 *         action, or an action that stores with no draft.
 */
ROOK_API rook_status rook_cache_update(rook_cache *cache, rook_bytes key,
                                       rook_cache_action (*change)(const rook_bytes *current,
                                                                   rook_cache_draft *draft,
                                                                   void *context),
                                       void *context);

/**
 * As rook_dict_scan(). It skips expired entries, and does not affect eviction or expiry. `ttl_ns`
 * is as in rook_cache_peek().
 */
ROOK_API rook_status rook_cache_scan(const rook_cache *cache, rook_cursor *cursor,
                                     void (*visit)(rook_bytes key, rook_bytes value,
                                                   uint64_t ttl_ns, void *context),
                                     void *context);

/**
 * Removes every key that is present throughout the call. It is not atomic: a key that is written
 * during the call may stay. Never fails for lack of memory.
 *
 * @return ROOK_OK.
 */
ROOK_API rook_status rook_cache_clear(rook_cache *cache);

/**
 * Removes all entries that have expired. Writes do this automatically, so only a cache with no
 * writes needs this call. Cannot fail.
 *
 * @return The number of entries removed.
 */
ROOK_API size_t rook_cache_expire(rook_cache *cache);

/**
 * Changes both limits, and evicts until the cache is within them. 0 means no such limit.
 *
 * @return ROOK_OK, or ROOK_INVALID if both are 0.
 */
ROOK_API rook_status rook_cache_set_limits(rook_cache *cache, size_t max_bytes, size_t max_entries);

/** As rook_map_size(). It includes expired entries that have not been removed yet. */
ROOK_API size_t rook_cache_size(const rook_cache *cache);

/** Initialise it with ROOK_CACHE_STATS_INIT, which sets `size`. The counters start at creation. */
typedef struct {
    size_t size;
    size_t entries;      /**< As rook_cache_size(). */
    size_t bytes;        /**< What counts toward `max_bytes`. */
    size_t memory_bytes; /**< All of the cache's memory, including retired and spare. */
    size_t max_bytes;    /**< The current limits, or 0. */
    size_t max_entries;
    uint64_t hits;
    uint64_t misses;       /**< Includes callers that wait for another thread's load. */
    uint64_t loads;        /**< Runs of a `load` that have ended. */
    uint64_t failed_loads; /**< The loads that produced no value. */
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
 * Fills in `stats`, which are exact while no other thread uses the cache. Never waits. Its time
 * does not depend on the number of entries.
 *
 * @return ROOK_OK, or ROOK_INVALID if `stats` is NULL or its `size` is wrong.
 */
ROOK_API rook_status rook_cache_statistics(const rook_cache *cache, rook_cache_stats *stats);

/**
 * As rook_map_save(). It also saves each entry's remaining time to live, and how much it was used.
 */
ROOK_API rook_status rook_cache_save(const rook_cache *cache, const char *path);

/**
 * As rook_map_load().
 *
 * - The wall-clock time since the save is subtracted from each entry's time to live.
 * - If the entries do not all fit, the most used ones are kept.
 * - `removed` is not called for the other entries, or after a failure.
 *
 * @return As rook_cache_create() and rook_map_load(), but never ROOK_FULL.
 */
ROOK_API rook_status rook_cache_load(const rook_cache_options *options, const char *path,
                                     rook_cache **cache);

#ifdef __cplusplus
}
#endif

#endif
