#include "cache/loads.h"

#include "sync/trace.h"

/* A load's state. Once it has ended, the status is in the bits above. */
enum { LOAD_RUNNING, LOAD_AWAITED, LOAD_ENDED, STATUS_SHIFT = 2 };

/* A thread that is waiting, and holds a reference to the load. */
struct waiter {
    struct ring link;
    pthread_t thread;
    struct load *load;
};

enum load_role rook_load_choose_role(struct cache_change *change, struct cache_entry *current,
                                     struct cache_entry *loading)
{
    if (is_loading(current))
        return ROLE_WAITER;
    if (is_live_entry(change, current)) {
        note_use(current, cache_tick(change->cache));
        return ROLE_HIT;
    }
    return rook_change_start_load(change, current, loading) == ROOK_OK ? ROLE_LOADER : ROLE_REFUSED;
}

void rook_load_end(rook_cache *cache, struct load *load, rook_status status)
{
    counters_add(&cache->counters, COUNT_LOADS, 1);
    if (status != ROOK_OK)
        counters_add(&cache->counters, COUNT_FAILED_LOADS, 1);
    /* Release pairs with load_state(): the value comes with it. */
    uint32_t ended = (uint32_t)status << STATUS_SHIFT | LOAD_ENDED;
    if (sync_exchange(&load->state, ended, release) == LOAD_AWAITED)
        rook_wake_all(&load->state);
}

static uint32_t load_state(const struct load *load)
{
    return sync_load(&load->state, acquire);
}

static const struct load *load_awaited_by(rook_cache *cache, pthread_t thread)
{
    for (struct ring *link = cache->waiters.next; link != &cache->waiters; link = link->next) {
        const struct waiter *waiter = container_of(link, struct waiter, link);
        if (pthread_equal(waiter->thread, thread))
            return waiter->load;
    }
    return NULL;
}

/*
 * Follows the load to its thread, that to the load which it awaits, and so on. Every waiter has
 * passed this test under the same lock, so any cycle goes through the new one.
 */
static bool would_wait_for_itself(rook_cache *cache, const struct waiter *waiter)
{
    for (const struct load *load = waiter->load; load && !(load_state(load) & LOAD_ENDED);
         load = load_awaited_by(cache, load->loader)) {
        if (pthread_equal(load->loader, waiter->thread))
            return true;
    }
    return false;
}

rook_status rook_load_await(rook_cache *cache, struct load *load, bool *has_ended)
{
    struct waiter waiter = {.thread = pthread_self(), .load = load};
    lock_acquire(&cache->waiters_lock);
    *has_ended = !would_wait_for_itself(cache, &waiter);
    if (*has_ended)
        ring_append(&cache->waiters, &waiter.link);
    lock_release(&cache->waiters_lock);
    if (!*has_ended)
        return ROOK_WOULD_DEADLOCK;

    trace_point("cache load awaited");
    /* Relaxed: it only asks to be woken. */
    (void)sync_cas_as(&load->state, &(uint32_t){LOAD_RUNNING}, LOAD_AWAITED, relaxed);
    uint32_t state = 0;
    while (!((state = load_state(load)) & LOAD_ENDED))
        (void)rook_wait_sleep(&load->state, LOAD_AWAITED, WAIT_FOREVER);

    lock_acquire(&cache->waiters_lock);
    ring_unlink(&waiter.link);
    lock_release(&cache->waiters_lock);
    return (rook_status)(state >> STATUS_SHIFT);
}
