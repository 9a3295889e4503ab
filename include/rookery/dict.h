/*
 * rook_dict: a concurrent table from byte strings to byte strings.
 *
 * Keys and values are copied in. Either may be empty or hold zero bytes. A stored value never moves
 * and is 8-byte aligned, so it can be a struct or a pointer to the caller's object.
 *
 * Every call here is safe from any thread, beside every other call on the same dict except
 * rook_dict_destroy(). Each single-key call is linearizable. No callback runs under a lock, so a
 * callback may use any table.
 *
 * Bytes that a call lends are the dict's own, and valid until the rook_read_end() of the read
 * section in which the caller made the call, whatever happens to their key meanwhile.
 *
 * Besides the statuses that it lists, a call that takes a key or a value and returns a status gives
 * ROOK_TOO_LARGE for one beyond the limits below, and ROOK_INVALID for a NULL `data` with a nonzero
 * `size`, both before it reads any byte. A write that fails changes nothing. Only a write that adds
 * a key or enlarges a value can give ROOK_FULL.
 */
#ifndef ROOKERY_DICT_H
#define ROOKERY_DICT_H

#include <rookery/common.h>
#include <rookery/options.h>
#include <rookery/statistics.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The largest value, in bytes: 1 GiB. ROOK_DICT_MAX_KEY is the largest key. */
#define ROOK_DICT_MAX_VALUE (UINT32_C(1) << 30)

/** The most entries that one rook_dict_sample() picks. */
#define ROOK_DICT_MAX_SAMPLE 256

typedef struct rook_dict rook_dict;

/** Start from ROOK_DICT_HOOKS_INIT, which sets `size`. Either hook may be NULL. */
typedef struct {
    size_t size;
    /**
     * Replaces the default, which is keyed by a secret of the dict's own. Called from any thread,
     * concurrently. Equal keys must hash alike; beyond that, a poor hash costs only time.
     */
    uint64_t (*hash)(rook_bytes key, void *context);
    /**
     * Called once for each value that was stored, when no reader can see it any more, and never for
     * one that was declined. <rookery/rcu.h> says on which threads.
     */
    void (*release)(rook_bytes key, rook_bytes value, void *context);
    void *context; /**< Must outlive the dict. */
} rook_dict_hooks;

/* clang-format off */
#ifdef __cplusplus
#define ROOK_DICT_HOOKS_INIT (rook_dict_hooks{sizeof(rook_dict_hooks), {}, {}, {}})
#else
#define ROOK_DICT_HOOKS_INIT {.size = sizeof(rook_dict_hooks)}
#endif
/* clang-format on */

/**
 * Creates an empty dict, which the caller owns. `hooks` is copied, and may be NULL. `max_bytes`
 * counts keys and values, those of writes in flight too, as well as the table. On failure `*dict`
 * is NULL.
 *
 * @return As rook_map_create(), and ROOK_INVALID for bad hooks.
 */
ROOK_API rook_status rook_dict_create(const rook_options *options, const rook_dict_hooks *hooks,
                                      rook_dict **dict);

/**
 * Destroys the dict; NULL is ignored. No other call on it may be running or follow, except from its
 * own release hook.
 *
 * On return the release hook has run for every value and all memory is back with the allocator, and
 * for that it may wait for read sections anywhere in the process. Inside a read section or a
 * callback it finishes later instead; rook_barrier() waits for that.
 */
ROOK_API void rook_dict_destroy(rook_dict *dict);

/**
 * As rook_dict_destroy(), but it never waits or runs a callback: the dict goes after a grace
 * period. Read sections that are open now may go on using it; no other call on it may be running or
 * follow, except from its own release hook. Its allocator and hooks must last until a later
 * rook_barrier() has returned. Cannot fail.
 */
ROOK_API void rook_dict_retire(rook_dict *dict);

/**
 * Returns whether `key` is present, and if so lends its value. With a NULL `value` the caller needs
 * no read section. A key that could not be stored is absent. Never waits, copies or allocates.
 */
ROOK_API bool rook_dict_find(const rook_dict *dict, rook_bytes key, rook_bytes *value);

/**
 * Does rook_dict_find() for `count` keys, with their cache misses overlapped. The batch is not
 * atomic, and has no order. `values[i]` is left alone where `keys[i]` is absent.
 *
 * @param found  If not NULL, receives for each key whether it was present.
 * @return How many were present.
 */
ROOK_API size_t rook_dict_find_many(const rook_dict *dict, const rook_bytes *keys, size_t count,
                                    rook_bytes *values, bool *found);

/**
 * Copies the value of `key` into `buffer`. The caller needs no read section.
 *
 * @param size  Receives the value's size, whether or not it fits; 0 if there is no value.
 * @return ROOK_OK; ROOK_NOT_FOUND; ROOK_TOO_LARGE, with `buffer` untouched, if the value exceeds
 *         `capacity`. A NULL `buffer` has no capacity.
 */
ROOK_API rook_status rook_dict_get(const rook_dict *dict, rook_bytes key, void *buffer,
                                   size_t capacity, size_t *size);

/**
 * Stores `value` under `key` unless the key is present.
 *
 * @return ROOK_OK, ROOK_EXISTS, ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_dict_insert(rook_dict *dict, rook_bytes key, rook_bytes value);

/**
 * As rook_dict_insert(), with the same statuses. On ROOK_OK and ROOK_EXISTS it lends the value that
 * the key then holds, so threads that race to store one key all get the winner's bytes.
 */
ROOK_API rook_status rook_dict_find_or_insert(rook_dict *dict, rook_bytes key, rook_bytes value,
                                              rook_bytes *stored);

/**
 * Stores `value` under `key`, present or not.
 *
 * @return ROOK_OK, ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_dict_put(rook_dict *dict, rook_bytes key, rook_bytes value);

/**
 * As rook_dict_put(), with the same statuses, and lends the value that it replaced. The release
 * hook still runs for that value.
 *
 * @param before   If not NULL, receives that value. It is left alone if there was none.
 * @param existed  If not NULL, receives whether there was one.
 */
ROOK_API rook_status rook_dict_exchange(rook_dict *dict, rook_bytes key, rook_bytes value,
                                        rook_bytes *before, bool *existed);

/**
 * Stores `value` under `key` if the key is present.
 *
 * @return ROOK_OK, ROOK_NOT_FOUND, ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_dict_replace(rook_dict *dict, rook_bytes key, rook_bytes value);

/**
 * Stores `value` under `key` if the key holds the same bytes as `expected`.
 *
 * @return ROOK_OK, ROOK_NOT_FOUND, ROOK_MISMATCH, ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_dict_replace_if(rook_dict *dict, rook_bytes key, rook_bytes expected,
                                          rook_bytes value);

/**
 * Removes `key`. A removal needs no memory.
 *
 * @return ROOK_OK or ROOK_NOT_FOUND.
 */
ROOK_API rook_status rook_dict_remove(rook_dict *dict, rook_bytes key);

/**
 * Removes `key` if it holds the same bytes as `expected`.
 *
 * @return As rook_dict_remove(), or ROOK_MISMATCH.
 */
ROOK_API rook_status rook_dict_remove_if(rook_dict *dict, rook_bytes key, rook_bytes expected);

/**
 * Removes `key` and lends the value that it held. The release hook still runs for that value.
 *
 * @return As rook_dict_remove().
 */
ROOK_API rook_status rook_dict_take(rook_dict *dict, rook_bytes key, rook_bytes *value);

/** What an update is to do with its key. */
typedef enum {
    ROOK_DICT_KEEP = 0, /**< Leave it as it is. */
    ROOK_DICT_STORE,    /**< Store the value written into rook_dict_draft_value(). */
    ROOK_DICT_REMOVE    /**< Make it absent. */
} rook_dict_action;

/** The value that an update is building. It belongs to one run of `change`, on its thread. */
typedef struct rook_dict_draft rook_dict_draft;

/**
 * Atomically replaces what the key holds by what `change` makes of it. `current` is NULL if the key
 * is absent. `change` runs inside a read section, and again if another thread wrote the key
 * meanwhile; only its last result takes effect. It may write other keys, but not its own.
 *
 * @return ROOK_OK once the action has taken effect, whichever it was; ROOK_NO_MEMORY; ROOK_FULL;
 *         ROOK_TOO_LARGE for a draft over the limit; ROOK_INVALID for a NULL `change`, an unknown
 *         action or ROOK_DICT_STORE with no draft.
 */
ROOK_API rook_status rook_dict_update(rook_dict *dict, rook_bytes key,
                                      rook_dict_action (*change)(const rook_bytes *current,
                                                                 rook_dict_draft *draft,
                                                                 void *context),
                                      void *context);

/**
 * Returns `size` uninitialised bytes for `change` to fill. They become the stored value with no
 * further copy. A second call takes the place of the first.
 *
 * @return NULL if they cannot be had. The update then fails with the reason, whichever action
 *         `change` returns.
 */
ROOK_API void *rook_dict_draft_value(rook_dict_draft *draft, size_t size);

/** The number of entries: exact while nobody writes, otherwise an estimate. */
ROOK_API size_t rook_dict_size(const rook_dict *dict);

/**
 * Makes room in the table for `entries` in all. Each write still allocates its own entry.
 *
 * @return As rook_map_reserve().
 */
ROOK_API rook_status rook_dict_reserve(rook_dict *dict, size_t entries);

/**
 * Gives back the room in the table that the entries and the `capacity` option do not need.
 *
 * @return As rook_map_shrink().
 */
ROOK_API rook_status rook_dict_shrink(rook_dict *dict);

/**
 * Removes every key that is present throughout the call, and shrinks the dict. It is not atomic: a
 * key written meanwhile may stay. Never fails for lack of memory.
 *
 * @return ROOK_OK.
 */
ROOK_API rook_status rook_dict_clear(rook_dict *dict);

/**
 * Visits the next part of the dict, by the rules of rook_map_scan(). `visit` runs inside a read
 * section, and may read and write this dict. Slow visits do not add up in one section, so its bytes
 * are lent until it returns, or for as long as a read section of the caller's lasts.
 *
 * @return As rook_map_scan().
 */
ROOK_API rook_status rook_dict_scan(const rook_dict *dict, rook_cursor *cursor,
                                    void (*visit)(rook_bytes key, rook_bytes value, void *context),
                                    void *context);

/**
 * Lends the keys and values of up to `count` entries from a random place in the dict, for eviction.
 * They are distinct unless writers move them meanwhile. Never waits or allocates.
 *
 * @return How many: the least of `count`, ROOK_DICT_MAX_SAMPLE and the number of entries, or fewer
 *         as for rook_map_sample().
 */
ROOK_API size_t rook_dict_sample(const rook_dict *dict, size_t count, rook_bytes *keys,
                                 rook_bytes *values);

/**
 * Fills in `statistics`, whose `bytes` include keys and values. It reads the whole table, so it
 * takes time in proportion.
 *
 * @return As rook_map_statistics().
 */
ROOK_API rook_status rook_dict_statistics(const rook_dict *dict, rook_statistics *statistics);

/**
 * Fills in `usage`, whose `bytes` include keys and values.
 *
 * @return As rook_map_usage(), and as cheaply.
 */
ROOK_API rook_status rook_dict_usage(const rook_dict *dict, rook_usage *usage);

/**
 * Saves the entries as the file `path`, by the rules of rook_map_save(). It borrows under 1 MiB
 * beyond the largest entry. Values are saved byte for byte, and what they point to is not saved.
 *
 * @return As rook_map_save().
 */
ROOK_API rook_status rook_dict_save(const rook_dict *dict, const char *path);

/**
 * Creates a dict, which the caller owns, with the entries of a saved one, by the rules of
 * rook_map_load(). The hooks need not be that one's. On failure `*dict` is NULL, and the release
 * hook has not run and never will.
 *
 * @return As rook_dict_create() and rook_map_load().
 */
ROOK_API rook_status rook_dict_load(const rook_options *options, const rook_dict_hooks *hooks,
                                    const char *path, rook_dict **dict);

#ifdef __cplusplus
}
#endif

#endif
