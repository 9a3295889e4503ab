/*
 * Part of <rookery/rookery.hpp>, and private to it: the locked entries of rook::node_map.
 *
 * A rook_entry is a node of a rook_nodes. Its key and value lie just before it, and
 * only C++ knows them. Every call is safe from any thread. A callback runs outside any read section
 * of ours, and may throw. A call that would wait for a lock that its own thread holds with
 * ROOK_ENTRY_TRACKED gives ROOK_WOULD_DEADLOCK.
 */
#ifndef ROOKERY_CPP_ENTRY_H
#define ROOKERY_CPP_ENTRY_H

#include <rookery/nodes.h>

#ifdef __cplusplus
extern "C" {
#endif

/** rook_entry_insert() fills it in. */
typedef struct {
    uint64_t hash;
    uint32_t private_pins;
    uint32_t private_lock;
} rook_entry;

/** An `access` is one of the first two, with or without the third. */
enum rook_entry_access {
    ROOK_ENTRY_SHARED = 0,
    ROOK_ENTRY_EXCLUSIVE = 1,
    ROOK_ENTRY_TRACKED =
        2 /**< The thread notes that it holds the lock, and must unlock it itself. */
};

/** The parts of an entry that can be constructed after it is published. */
enum { ROOK_ENTRY_KEY = 1, ROOK_ENTRY_VALUE = 2 };

/** A key to look for. The entry that `equal` is given stays whole until it returns. */
typedef struct {
    uint64_t hash;
    bool (*equal)(const rook_entry *entry, void *context);
    void *context;
} rook_entry_key;

/** From rook_entry_try_reading(), in place of an entry: use rook_entry_find(). */
enum { ROOK_ENTRY_UNSURE = 1 };

/**
 * Takes a shared, tracked lock on an entry of this hash, if that takes no waiting. The caller must
 * still compare its key, which lies at `key_offset` from it.
 *
 * @return The entry's address; 0 if no entry has the hash; ROOK_ENTRY_UNSURE.
 */
ROOK_API uintptr_t rook_entry_try_reading(const rook_nodes *nodes, uint64_t hash,
                                          ptrdiff_t key_offset);

/** As rook_entry_try_reading(), with an exclusive lock. */
ROOK_API uintptr_t rook_entry_try_writing(const rook_nodes *nodes, uint64_t hash,
                                          ptrdiff_t key_offset);

/** Finds and locks the key's entry. @return ROOK_OK or ROOK_NOT_FOUND. */
ROOK_API rook_status rook_entry_find(const rook_nodes *nodes, const rook_entry_key *key,
                                     unsigned access, rook_entry **found);

/** Whether the key has an entry whose value is constructed. Never waits. */
ROOK_API bool rook_entry_exists(const rook_nodes *nodes, const rook_entry_key *key);

/**
 * Publishes `fresh` unless the key has an entry. It then has an exclusive, tracked lock. Pass each
 * of its `missing` parts to rook_entry_complete() once it is constructed, or else erase the entry.
 *
 * @return ROOK_OK; ROOK_EXISTS, with `*found` locked for `access`; ROOK_NO_MEMORY; ROOK_FULL.
 */
ROOK_API rook_status rook_entry_insert(rook_nodes *nodes, const rook_entry_key *key,
                                       rook_entry *fresh, unsigned missing, unsigned access,
                                       rook_entry **found);

/** Says that a missing part has been constructed. The caller keeps its lock. */
ROOK_API void rook_entry_complete(rook_entry *entry, unsigned part);

/** Ends a lock that was taken for `access`. */
ROOK_API void rook_entry_unlock(rook_entry *entry, unsigned access);

/** The same for a shared, tracked lock, in fewer instructions. */
ROOK_API void rook_entry_end_reading(rook_entry *entry);

/** The same for an exclusive, tracked lock. */
ROOK_API void rook_entry_end_writing(rook_entry *entry);

/** Takes ROOK_ENTRY_TRACKED out of the access with which the caller holds the entry. */
ROOK_API void rook_entry_untrack(rook_entry *entry, unsigned access);

/**
 * Gives up a shared lock, and then takes an exclusive one. Neither is tracked.
 *
 * @return ROOK_OK, or ROOK_NOT_FOUND if the entry was erased in between.
 */
ROOK_API rook_status rook_entry_relock(rook_entry *entry);

/**
 * Takes out an entry that the caller has locked exclusively, and ends that lock. On return no other
 * thread uses its key or value: destroy them, and call rook_object_free(). Needs no memory.
 */
ROOK_API void rook_entry_erase(rook_nodes *nodes, rook_entry *entry, unsigned access);

/** It is given a locked entry, which it must unlock or erase. It returns whether to go on. */
typedef bool (*rook_entry_visitor)(rook_entry *entry, void *context);

/**
 * Visits each entry that is present throughout the call, and perhaps others.
 *
 * @return ROOK_DONE; ROOK_OK if `visit` stopped it; ROOK_NO_MEMORY.
 */
ROOK_API rook_status rook_entry_visit_all(const rook_nodes *nodes, unsigned access,
                                          rook_entry_visitor visit, void *context);

/**
 * As rook_entry_visit_all() with exclusive locks that are not tracked, for a visitor that erases
 * every entry. It needs no memory, and shrinks the table. @return ROOK_DONE.
 */
ROOK_API rook_status rook_entry_clear(rook_nodes *nodes, rook_entry_visitor erase, void *context);

#ifdef __cplusplus
}
#endif

#endif
