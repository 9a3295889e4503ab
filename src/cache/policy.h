/*
 * Which entry of a shard is evicted next.
 *
 *     new key --> young --> old --- hit while old ---> main (CLOCK) <--+
 *                 `--window--'                           |             |
 *                            `--- not hit --> ghosts <---'             |
 *                                               `-- back sooner than the victim was used
 *
 * A hit changes only its entry's *use*: a count of up to three, and the *tick*, a coarse time that
 * advances as keys are added. The queues follow S3-FIFO (Yang et al., SOSP 2023), the test of a
 * returning ghost LIRS (Jiang and Zhang, SIGMETRICS 2002), and the window's size ARC (Megiddo and
 * Modha, FAST 2003).
 *
 * Every call but note_use() needs the shard's lock. A use is only advice, so all accesses to it are
 * relaxed, and a race may lose a hit.
 */
#ifndef ROOK_CACHE_POLICY_H
#define ROOK_CACHE_POLICY_H

#include "cache/ghosts.h"

enum { COUNT_BITS = 2, MOST_HITS = (1 << COUNT_BITS) - 1, ONE_TICK = 1 << COUNT_BITS };

struct policy {
    struct ring queues[QUEUES]; /* each from its oldest; the main queue's oldest is at the hand */
    size_t lengths[QUEUES];
    uint64_t window_share; /* of the entries, with 32 bits after the point */
    struct ghosts ghosts;
};

/* `tick` is a multiple of ONE_TICK. An entry that is hit often is written once a tick. */
static ALWAYS_INLINE void note_use(struct cache_entry *entry, uint16_t tick)
{
    uint16_t use = sync_load(&entry->use, relaxed);
    if (use != (tick | MOST_HITS))
        sync_store(&entry->use, (uint16_t)(tick | min_size((use & MOST_HITS) + 1U, MOST_HITS)),
                   relaxed);
}

/* Ticks wrap, so they are compared by how long ago they were. */
static inline unsigned ticks_since(uint16_t use, uint16_t tick)
{
    return (uint16_t)((tick | MOST_HITS) - use) / ONE_TICK;
}

/* Those with values. */
static inline size_t policy_entries(const struct policy *policy)
{
    return policy->lengths[PLACE_YOUNG] + policy->lengths[PLACE_OLD] + policy->lengths[PLACE_MAIN];
}

static inline void policy_enqueue(struct policy *policy, struct cache_entry *entry,
                                  enum place queue)
{
    ring_append(&policy->queues[queue], &entry->queue);
    policy->lengths[queue]++;
    entry_set_place(entry, queue);
}

/* The caller gives the entry its next place. */
static inline void policy_dequeue(struct policy *policy, struct cache_entry *entry)
{
    ring_unlink(&entry->queue);
    policy->lengths[entry_place(entry)]--;
}

/* Gives `fresh` the place and the use of `old`. */
static inline void policy_substitute(struct cache_entry *old, struct cache_entry *fresh)
{
    ring_substitute(&old->queue, &fresh->queue);
    sync_store(&fresh->use, sync_load(&old->use, relaxed), relaxed);
    entry_set_place(fresh, entry_place(old));
}

void rook_policy_open(struct policy *policy);

/* Queues the entry of a new key. `spread` is its hash, mixed. */
void rook_policy_admit(struct policy *policy, struct cache_entry *entry, uint64_t spread,
                       uint16_t tick, bool has_room);

/* Whether there is an entry with a value besides `spared`, which is only compared. */
bool rook_policy_has_victim(const struct policy *policy, const struct cache_entry *spared);

/* Returns such an entry, which is still queued. */
struct cache_entry *rook_policy_choose_victim(struct policy *policy,
                                              const struct cache_entry *spared);

#endif
