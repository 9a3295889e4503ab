/*
 * A rook_cache of reference-counted objects that never move. rook::cache is built on it. Thread
 * safety, times to live and the rules for loads are as in cache.h.
 *
 * - An *object* holds a key and a value, in a block that the cache allocates.
 * - The thread that drops the last reference to an object destroys it immediately.
 * - `match`, `destroy`, `load`, `visit`, `encode` and `decode` run on the calling thread. The cache
 * holds no lock and opens no read section around them, and they may use the cache. All but
 * `destroy` may throw.
 *
 * Of the calls in cache.h, such a cache accepts only rook_cache_clear(), _expire(), _set_limits(),
 * _size(), _statistics(), _destroy() and _retire(). The last two destroy every object before they
 * return, so drop all references first.
 */
#ifndef ROOKERY_CACHE_OBJECTS_H
#define ROOKERY_CACHE_OBJECTS_H

#include <rookery/cache.h>
#include <rookery/nodes.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The type of a cache's objects. */
typedef struct {
    size_t object_size;
    size_t alignment;
    /** `cause` is NULL if the object was never stored. `context` is that of the options. */
    void (*destroy)(void *object, const rook_cache_cause *cause, void *context);
} rook_cache_object_type;

/** A key to look up. `match(object, key)` returns whether an object with this hash has the key. */
typedef struct {
    uint64_t hash;
    rook_match match;
    const void *key;
} rook_cache_object_key;

/** The weight and the time to live with which an object is stored. */
typedef struct {
    size_t extra_bytes; /**< Memory that it owns elsewhere. Counts toward `max_bytes`. */
    uint64_t ttl_ns;
} rook_cache_object_terms;

/**
 * As rook_cache_create(). `type` is copied.
 *
 * @return As rook_cache_create(); ROOK_INVALID also for a bad `type`, or if `removed` is set.
 */
ROOK_API rook_status rook_cache_create_for_objects(const rook_cache_options *options,
                                                   const rook_cache_object_type *type,
                                                   rook_cache **cache);

/**
 * Returns a block in which to construct an object, or NULL if memory runs out. The caller owns one
 * reference to it. The object can be given to one put, insert or load.
 */
ROOK_API void *rook_cache_object_allocate(rook_cache *cache);

/** Frees a block in which no object was constructed. Cannot fail. */
ROOK_API void rook_cache_object_free(rook_cache *cache, void *block);

/** Drops a reference. NULL is ignored. Cannot fail. */
ROOK_API void rook_cache_object_release(rook_cache *cache, void *object);

/** Returns a reference to the key's object, or NULL. It counts as a hit or a miss. Never waits. */
ROOK_API void *rook_cache_object_find(rook_cache *cache, const rook_cache_object_key *key);

/** As rook_cache_peek(). Returns a reference to the key's object, or NULL. */
ROOK_API void *rook_cache_object_peek(rook_cache *cache, const rook_cache_object_key *key,
                                      uint64_t *ttl_ns);

/** As rook_cache_put(), with the same statuses. The caller keeps its reference. */
ROOK_API rook_status rook_cache_object_put(rook_cache *cache, const rook_cache_object_key *key,
                                           void *object, rook_cache_object_terms terms);

/** As rook_cache_insert(), with the same statuses. The caller keeps its reference. */
ROOK_API rook_status rook_cache_object_insert(rook_cache *cache, const rook_cache_object_key *key,
                                              void *object, rook_cache_object_terms terms);

/** As rook_cache_touch(), with the same statuses. */
ROOK_API rook_status rook_cache_object_touch(rook_cache *cache, const rook_cache_object_key *key,
                                             uint64_t ttl_ns);

/** As rook_cache_remove(), with the same statuses. */
ROOK_API rook_status rook_cache_object_remove(rook_cache *cache, const rook_cache_object_key *key);

/**
 * Call it after rook_cache_object_find() has missed. `object` has its key but no value yet, and the
 * caller keeps its reference. If the key is still absent and not being loaded, `load` gives the
 * object its value. It also fills in `terms`, which starts as zeros. Other threads may `match` the
 * object while `load` runs.
 *
 * @param result  Receives a reference to the object that was found, or on which a `load` has run.
 *                That includes a failed `load`, which can leave its error in the object. Otherwise
 *                it receives NULL.
 * @return ROOK_OK, the status of `load`, ROOK_NO_MEMORY, ROOK_ABANDONED or ROOK_WOULD_DEADLOCK.
 */
ROOK_API rook_status rook_cache_object_load(
    rook_cache *cache, const rook_cache_object_key *key, void *object,
    rook_status (*load)(void *object, rook_cache_object_terms *terms, void *context), void *context,
    void **result);

/** As rook_cache_scan(), with the same statuses. An object is valid until its visit returns. */
ROOK_API rook_status rook_cache_object_scan(rook_cache *cache, rook_cursor *cursor,
                                            void (*visit)(void *object, uint64_t ttl_ns,
                                                          void *context),
                                            void *context);

/**
 * As rook_cache_save(), and writes the same kind of file. `encode` sets the bytes that stand for an
 * object. They must last as long as the object does.
 *
 * @return As rook_cache_save(), and ROOK_TOO_LARGE for a key or value beyond the cache's limits.
 */
ROOK_API rook_status rook_cache_object_save(rook_cache *cache, const char *path,
                                            void (*encode)(const void *object, rook_bytes *key,
                                                           rook_bytes *value));

/** An object that was made from a file's record. */
typedef struct {
    void *object;
    rook_cache_object_key key;
    size_t extra_bytes; /**< As in rook_cache_object_terms. */
} rook_cache_decoded;

/**
 * Fills an empty cache, which no other thread is using, as rook_cache_load() would. `decode` makes
 * an object from bytes that need not be aligned, and may run several times for one record. The
 * caller keeps its reference to that object, and its key, until `decode` runs again or this call
 * returns. After a failure the cache may hold some of the entries.
 *
 * @return As rook_cache_load(), or the status of `decode` if that is not ROOK_OK.
 */
ROOK_API rook_status rook_cache_object_restore(rook_cache *cache, const char *path,
                                               rook_status (*decode)(rook_bytes key,
                                                                     rook_bytes value,
                                                                     rook_cache_decoded *decoded,
                                                                     void *context),
                                               void *context);

#ifdef __cplusplus
}
#endif

#endif
