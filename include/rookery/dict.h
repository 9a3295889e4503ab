/*
 * rook_dict: a concurrent hash table from byte strings to byte strings. The rules in common.h
 * apply, including those for borrowed pointers.
 *
 * - Keys and values are copied in. Either may be empty or contain zero bytes.
 * - A stored value never moves and is 8-byte aligned, so it can be a struct or a pointer.
 * - Only a write that adds a key or enlarges a value can return ROOK_FULL.
 *
 * Every call that takes a key or a value and returns a status checks them before it reads any byte.
 * It returns ROOK_TOO_LARGE for one over the limits below, and ROOK_INVALID for a NULL `data` with
 * a nonzero `size`.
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

/** Initialise it with ROOK_DICT_HOOKS_INIT, which sets `size`. Either hook may be NULL. */
typedef struct {
    size_t size;
    /**
     * Replaces the default hash, which is keyed by a secret of the dict. Any thread may call it,
     * concurrently. Equal keys must have equal hashes. A poor hash only makes the dict slower.
     */
    uint64_t (*hash)(rook_bytes key, void *context);
    /**
     * Is called once for each value that was stored, when no reader can see it any more. It is
     * never called for a value that a write declined. rcu.h says which threads call it.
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
 * As rook_map_create(). `hooks` is copied, and may be NULL. `max_bytes` counts the table, the keys
 * and the values, including those of writes in progress.
 *
 * @return As rook_map_create(), and ROOK_INVALID for bad hooks.
 */
ROOK_API rook_status rook_dict_create(const rook_options *options, const rook_dict_hooks *hooks,
                                      rook_dict **dict);

/**
 * As rook_map_destroy(). When the memory has been released, the release hook has also run for every
 * value. The hook may use the dict during this call.
 */
ROOK_API void rook_dict_destroy(rook_dict *dict);

/**
 * As rook_map_retire(). The release hook may still use the dict. The hooks must stay valid until a
 * later rook_barrier() has returned.
 */
ROOK_API void rook_dict_retire(rook_dict *dict);

/**
 * Returns whether `key` is present, and if so stores a borrowed pointer to its value in `value`. If
 * `value` is NULL, the caller needs no read section. An invalid or oversized key is absent. Never
 * copies or allocates.
 */
ROOK_API bool rook_dict_find(const rook_dict *dict, rook_bytes key, rook_bytes *value);

/** Does rook_dict_find() for `count` keys, with the rules and result of rook_map_get_many(). */
ROOK_API size_t rook_dict_find_many(const rook_dict *dict, const rook_bytes *keys, size_t count,
                                    rook_bytes *values, bool *found);

/**
 * Copies the value of `key` into `buffer`. The caller needs no read section.
 *
 * @param size  Receives the value's size, even if it does not fit, or 0 if there is no value.
 * @return ROOK_OK; ROOK_NOT_FOUND; ROOK_TOO_LARGE, with `buffer` unchanged, if the value exceeds
 *         `capacity`. A NULL `buffer` has a capacity of 0.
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
 * As rook_dict_insert(). On ROOK_OK and ROOK_EXISTS, `stored` receives a borrowed pointer to the
 * key's value. So threads that race to store one key all get the same bytes.
 */
ROOK_API rook_status rook_dict_find_or_insert(rook_dict *dict, rook_bytes key, rook_bytes value,
                                              rook_bytes *stored);

/**
 * Stores `value` under `key`, and replaces any old value.
 *
 * @return ROOK_OK, ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_dict_put(rook_dict *dict, rook_bytes key, rook_bytes value);

/**
 * As rook_dict_put(), and returns the old value. The release hook still runs for that value.
 *
 * @param before   Receives a borrowed pointer to the old value. It is unchanged if there was none.
 * @param existed  Receives whether there was one.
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
 * Stores `value` under `key` if the key's value has the same bytes as `expected`.
 *
 * @return ROOK_OK, ROOK_NOT_FOUND, ROOK_MISMATCH, ROOK_NO_MEMORY or ROOK_FULL.
 */
ROOK_API rook_status rook_dict_replace_if(rook_dict *dict, rook_bytes key, rook_bytes expected,
                                          rook_bytes value);

/**
 * Removes `key`.
 *
 * @return ROOK_OK or ROOK_NOT_FOUND.
 */
ROOK_API rook_status rook_dict_remove(rook_dict *dict, rook_bytes key);

/**
 * Removes `key` if its value has the same bytes as `expected`.
 *
 * @return ROOK_OK, ROOK_NOT_FOUND or ROOK_MISMATCH.
 */
ROOK_API rook_status rook_dict_remove_if(rook_dict *dict, rook_bytes key, rook_bytes expected);

/**
 * Removes `key`, and stores a borrowed pointer to its value in `value`. The release hook still runs
 * for that value.
 *
 * @return ROOK_OK or ROOK_NOT_FOUND.
 */
ROOK_API rook_status rook_dict_take(rook_dict *dict, rook_bytes key, rook_bytes *value);

/** What an update does with its key. */
typedef enum {
    ROOK_DICT_KEEP = 0, /**< Leave the key as it is. */
    ROOK_DICT_STORE,    /**< Store the value written into rook_dict_draft_value(). */
    ROOK_DICT_REMOVE    /**< Remove the key, if it is present. */
} rook_dict_action;

/** The new value of an update. It is valid for one run of `change`, on that thread only. */
typedef struct rook_dict_draft rook_dict_draft;

/**
 * Atomically stores, keeps or removes the key, as `change` decides.
 *
 * - `current` is NULL if the key is absent.
 * - `change` runs inside a read section. It may write other keys, but not this key.
 * - It runs again if another thread has written the key. Only its last result takes effect.
 *
 * @return ROOK_OK once any action has taken effect; ROOK_NO_MEMORY; ROOK_FULL; ROOK_TOO_LARGE for a
 *         draft over the limit; ROOK_INVALID for a NULL `change`, an unknown action, or
 *         ROOK_DICT_STORE with no draft.
 */
ROOK_API rook_status rook_dict_update(rook_dict *dict, rook_bytes key,
                                      rook_dict_action (*change)(const rook_bytes *current,
                                                                 rook_dict_draft *draft,
                                                                 void *context),
                                      void *context);

/**
 * Returns `size` uninitialised bytes for `change` to fill. They become the stored value, with no
 * further copy. A second call replaces the first.
 *
 * @return NULL if they cannot be allocated. The update then fails and returns the reason, whatever
 *         `change` returns.
 */
ROOK_API void *rook_dict_draft_value(rook_dict_draft *draft, size_t size);

/** As rook_map_size(). */
ROOK_API size_t rook_dict_size(const rook_dict *dict);

/** As rook_map_reserve(). It reserves slots only: each write still allocates its entry. */
ROOK_API rook_status rook_dict_reserve(rook_dict *dict, size_t entries);

/** As rook_map_shrink(). */
ROOK_API rook_status rook_dict_shrink(rook_dict *dict);

/** As rook_map_clear(). */
ROOK_API rook_status rook_dict_clear(rook_dict *dict);

/**
 * As rook_map_scan(), but `visit` runs inside a read section. Slow visits do not make one long
 * section. So the key and the value are valid only until `visit` returns, unless the caller has
 * opened a read section around the scan.
 */
ROOK_API rook_status rook_dict_scan(const rook_dict *dict, rook_cursor *cursor,
                                    void (*visit)(rook_bytes key, rook_bytes value, void *context),
                                    void *context);

/**
 * As rook_map_sample(), for at most ROOK_DICT_MAX_SAMPLE entries. The keys and values are borrowed
 * pointers.
 */
ROOK_API size_t rook_dict_sample(const rook_dict *dict, size_t count, rook_bytes *keys,
                                 rook_bytes *values);

/** As rook_map_statistics(). `bytes` includes the keys and values. */
ROOK_API rook_status rook_dict_statistics(const rook_dict *dict, rook_statistics *statistics);

/** As rook_map_usage(). `bytes` includes the keys and values. */
ROOK_API rook_status rook_dict_usage(const rook_dict *dict, rook_usage *usage);

/**
 * As rook_map_save(). It needs less than 1 MiB plus the size of the largest entry. Values are saved
 * byte for byte. Data that they point to is not saved.
 */
ROOK_API rook_status rook_dict_save(const rook_dict *dict, const char *path);

/**
 * As rook_map_load(). The hooks may differ from those of the saved dict. After a failure, the
 * release hook has not run and never will.
 *
 * @return As rook_dict_create() and rook_map_load().
 */
ROOK_API rook_status rook_dict_load(const rook_options *options, const rook_dict_hooks *hooks,
                                    const char *path, rook_dict **dict);

#ifdef __cplusplus
}
#endif

#endif
