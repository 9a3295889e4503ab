#include "cache/policy.h"

#include "base/assert.h"

#define WHOLE_SHARE (UINT64_C(1) << 32)
#define FIRST_WINDOW (WHOLE_SHARE / 10)
#define SMALLEST_WINDOW (WHOLE_SHARE / 100)
#define LARGEST_WINDOW (WHOLE_SHARE / 10 * 9)

/* One eviction passes over no more entries than this, however many have been hit. */
enum { MOST_REPRIEVES = 1024, WINDOW_SPILL = 2 };

void rook_policy_open(struct policy *policy)
{
    *policy = (struct policy){.window_share = FIRST_WINDOW};
    for (size_t queue = 0; queue < QUEUES; queue++)
        ring_init(&policy->queues[queue]);
}

static struct cache_entry *oldest_in(const struct policy *policy, enum place queue)
{
    ASSERT(policy->lengths[queue]);
    return entry_in_queue(policy->queues[queue].next);
}

static size_t window_length(const struct policy *policy)
{
    return policy->lengths[PLACE_YOUNG] + policy->lengths[PLACE_OLD];
}

static bool window_overflows(const struct policy *policy)
{
    return window_length(policy) > (policy_entries(policy) * policy->window_share >> 32);
}

static struct cache_entry *oldest_in_window(const struct policy *policy)
{
    return oldest_in(policy, policy->lengths[PLACE_OLD] ? PLACE_OLD : PLACE_YOUNG);
}

static unsigned hits_of(const struct cache_entry *entry)
{
    return sync_load(&entry->use, relaxed) & MOST_HITS;
}

/* Moves an entry to the end of a queue, with that many hits. */
static void requeue(struct policy *policy, struct cache_entry *entry, enum place queue,
                    unsigned hits)
{
    policy_dequeue(policy, entry);
    policy_enqueue(policy, entry, queue);
    uint16_t use = sync_load(&entry->use, relaxed);
    sync_store(&entry->use, (uint16_t)((use & ~(unsigned)MOST_HITS) | hits), relaxed);
}

static void advance_hand(struct policy *policy)
{
    struct cache_entry *entry = oldest_in(policy, PLACE_MAIN);
    unsigned hits = hits_of(entry);
    requeue(policy, entry, PLACE_MAIN, hits ? hits - 1 : 0);
}

/*
 * Hits that follow closely on a key's arrival say little about its future. They are dropped, unless
 * the cache has room: then they are all that it knows.
 */
static void age_window(struct policy *policy, bool has_room)
{
    for (int i = 0; i < WINDOW_SPILL; i++) {
        if (policy->lengths[PLACE_YOUNG] <= policy->lengths[PLACE_OLD] + 1)
            return;
        struct cache_entry *entry = oldest_in(policy, PLACE_YOUNG);
        requeue(policy, entry, PLACE_OLD, has_room ? hits_of(entry) : 0);
    }
}

/* By one entry, toward the queue that has only just failed to keep a key. */
static void resize_window(struct policy *policy, enum origin origin)
{
    uint64_t step = WHOLE_SHARE / (policy_entries(policy) + 1);
    uint64_t share = policy->window_share;
    if (origin == FROM_WINDOW)
        policy->window_share = min_size(share + step, LARGEST_WINDOW);
    else
        policy->window_share = share > SMALLEST_WINDOW + step ? share - step : SMALLEST_WINDOW;
}

/* Of the entry that the main queue would evict now. */
static uint16_t use_of_victim(struct policy *policy)
{
    for (int i = 0; i < MOST_REPRIEVES && hits_of(oldest_in(policy, PLACE_MAIN)); i++)
        advance_hand(policy);
    return sync_load(&oldest_in(policy, PLACE_MAIN)->use, relaxed);
}

static enum place queue_for_ghost(struct policy *policy, struct ghost ghost, uint16_t tick)
{
    if (ghost.is_recent)
        resize_window(policy, ghost.origin);
    if (!policy->lengths[PLACE_MAIN])
        return PLACE_MAIN;
    if (ticks_since(ghost.use, tick) < ticks_since(use_of_victim(policy), tick))
        return PLACE_MAIN;
    advance_hand(policy);
    return PLACE_YOUNG;
}

void rook_policy_admit(struct policy *policy, struct cache_entry *entry, uint64_t spread,
                       uint16_t tick, bool has_room)
{
    struct ghost ghost;
    bool has_returned = rook_ghosts_take(&policy->ghosts, spread, &ghost);
    sync_store(&entry->use, tick, relaxed);
    policy_enqueue(policy, entry,
                   has_returned ? queue_for_ghost(policy, ghost, tick) : PLACE_YOUNG);
    age_window(policy, has_room);
    for (int i = 0; i < WINDOW_SPILL && has_room && window_overflows(policy); i++) {
        struct cache_entry *oldest = oldest_in_window(policy);
        requeue(policy, oldest, PLACE_MAIN, hits_of(oldest));
    }
}

/* Whether the queues from `first` to `last` hold any entry but `spared`. */
static bool has_other(const struct policy *policy, enum place first, enum place last,
                      const struct cache_entry *spared)
{
    for (enum place queue = first; queue <= last; queue++) {
        if (policy->lengths[queue] > 1 ||
            (policy->lengths[queue] && oldest_in(policy, queue) != spared))
            return true;
    }
    return false;
}

bool rook_policy_has_victim(const struct policy *policy, const struct cache_entry *spared)
{
    return policy_entries(policy) > 1 || has_other(policy, PLACE_YOUNG, PLACE_MAIN, spared);
}

static bool evicts_from_window(const struct policy *policy, const struct cache_entry *spared)
{
    return !has_other(policy, PLACE_MAIN, PLACE_MAIN, spared) ||
           (window_overflows(policy) && has_other(policy, PLACE_YOUNG, PLACE_OLD, spared));
}

struct cache_entry *rook_policy_choose_victim(struct policy *policy,
                                              const struct cache_entry *spared)
{
    ASSERT(rook_policy_has_victim(policy, spared));
    for (unsigned reprieves = 0;; reprieves++) {
        bool from_window = evicts_from_window(policy, spared);
        struct cache_entry *entry =
            from_window ? oldest_in_window(policy) : oldest_in(policy, PLACE_MAIN);
        if (entry != spared && (!hits_of(entry) || reprieves >= MOST_REPRIEVES))
            return entry;
        if (from_window)
            requeue(policy, entry, PLACE_MAIN, 0);
        else
            advance_hand(policy);
    }
}
