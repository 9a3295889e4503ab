/*
 * While a key is loaded, a *loading* entry stands for it in the index. Lookups miss that entry, and
 * writes displace it like any other. The loader stores its value only if the entry is still there.
 */
#ifndef ROOK_CACHE_LOADS_H
#define ROOK_CACHE_LOADS_H

#include "cache/change.h"

#include <pthread.h>

/* The loader and each waiter hold a reference to it. It starts with one, and with `loader` set. */
struct load {
    _Atomic uint32_t references;
    _Atomic uint32_t state;
    pthread_t loader;
};

/* Takes a reference to a load that is sure to have one. */
static inline void hold_on_to(struct load *load)
{
    /* Relaxed: that reference has made it visible. */
    sync_add(&load->references, 1, relaxed);
}

/* Drops a reference. Returns whether it was the last. */
static inline bool let_go_of(struct load *load)
{
    /* Whoever lets go last sees all that the other holders did. */
    return sync_sub(&load->references, 1, acq_rel) == 1;
}

/* Needs the lock of the entry's shard. */
static inline bool is_loading(const struct cache_entry *entry)
{
    return entry && entry_place(entry) == PLACE_LOADING;
}

/* What a caller that has missed is to do. */
enum load_role { ROLE_HIT, ROLE_WAITER, ROLE_LOADER, ROLE_REFUSED };

/*
 * `current` is the key's entry, or NULL. If the caller is to load, the pending entry `loading`
 * takes its place. That is refused without memory.
 */
enum load_role rook_load_choose_role(struct cache_change *change, struct cache_entry *current,
                                     struct cache_entry *loading);

/* Gives the waiters `status`. No entry may stand for the load any more. */
void rook_load_end(rook_cache *cache, struct load *load, rook_status status);

/* Returns the load's status once it has ended, or ROOK_WOULD_DEADLOCK at once. */
rook_status rook_load_await(rook_cache *cache, struct load *load, bool *has_ended);

#endif
