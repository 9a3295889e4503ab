/*
 * One slot of the flat engine: a head, a value and a key.
 *
 * A value of one word changes together with its head, by a 16-byte CAS, and removal leaves it
 * alone. So a reader that saw a live head may take whatever value it reads next.
 *
 * A wider value is read as under a sequence lock: the head, the value, and the head again. Its
 * writer first puts the new value in a draft (draft.h). It takes effect with a CAS that advances
 * the head's version and names the draft, which makes the slot *busy*. The writer then copies the
 * value in and clears the draft's number. A sequence lock would have readers wait for that; here
 * they read the draft. Only writers and freezers wait for a busy slot. That CAS is the write's only
 * locked instruction.
 *
 * gcc unrolls a loop of atomic accesses only when told to, and else passes the words by the stack.
 */
#ifndef ROOK_ENGINE_FLAT_SLOT_H
#define ROOK_ENGINE_FLAT_SLOT_H

#include "base/assert.h"
#include "engine/flat/draft.h"
#include "sync/pair.h"
#include "sync/trace.h"
#include "sync/wait.h"

#define HEAD_CLAIMED UINT64_C(1)   /* the slot has a key, for good */
#define HEAD_LIVE UINT64_C(2)      /* the key is present */
#define HEAD_ABANDONED UINT64_C(4) /* the slot will never have a key */
#define HEAD_FROZEN UINT64_C(8)    /* writers must wait for the segment's replacement */
#define HEAD_DRAFT UINT64_C(16)    /* times the number of the draft, while the slot is busy */
#define HEAD_BUSY (HEAD_DRAFT * (DRAFTS - 1))
#define HEAD_VERSION (HEAD_DRAFT * DRAFTS)

struct slot {
    _Atomic uint64_t head;
    _Atomic uint64_t value[];
};

/* Written before the head says that the slot is claimed, and never after. */
static ALWAYS_INLINE uint64_t *slot_key(struct shape shape, const struct slot *slot)
{
    return (uint64_t *)slot + key_offset(shape);
}

static ALWAYS_INLINE unsigned head_draft(uint64_t head)
{
    return (unsigned)(head / HEAD_DRAFT % DRAFTS);
}

/* Sequentially consistent: a lookup can take effect here. */
static ALWAYS_INLINE uint64_t slot_head(const struct slot *slot)
{
    return sync_load(&slot->head, seq_cst);
}

/* Whether the slot still has that head, after its value has been copied from `words`. */
static ALWAYS_INLINE bool load_words(struct shape shape, const struct slot *slot, uint64_t head,
                                     const _Atomic uint64_t *words, uint64_t *value)
{
/* Acquire pairs with store_words(): after a later write's word, the head has changed. */
#pragma GCC unroll 4
    for (size_t i = 0, count = value_words(shape); i < count; i++)
        value[i] = sync_load(&words[i], acquire);
    return slot_head(slot) == head;
}

/* Given a live head just read, copies a value that the key has had since. It may fail if that is
 * wide. */
static ALWAYS_INLINE bool slot_read_at_rest(struct shape shape, const struct slot *slot,
                                            uint64_t head, uint64_t *value)
{
    if (value_words(shape) == 1)
        value[0] = sync_load(&slot->value[0], acquire); /* it may be newer than the head */
    return value_words(shape) <= 1 ||
           (!(head & HEAD_BUSY) && load_words(shape, slot, head, slot->value, value));
}

/* Given a head just read, returns one that the slot has had since, with its value if it is live. */
static ALWAYS_INLINE uint64_t slot_read(struct shape shape, const struct slot *slot, uint64_t head,
                                        uint64_t *value)
{
    for (; !slot_read_at_rest(shape, slot, head, value); head = slot_head(slot)) {
        if (!(head & HEAD_BUSY))
            continue;
        trace_point("draft read");
        if (load_words(shape, slot, head, rook_drafts[head_draft(head)].words, value))
            break;
    }
    return head;
}

/* Waits while the slot has that busy head. Its writer wakes nobody, which spares it a fence. */
static inline void slot_await(const struct slot *slot, uint64_t head)
{
    trace_point("busy slot awaited");
    rook_wait_poll(&slot->head, head);
}

static ALWAYS_INLINE void store_words(_Atomic uint64_t *words, const uint64_t *value, size_t count)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++)
        sync_store(&words[i], value[i], release); /* see slot_read() */
}

/* The rest fail, with nothing done, unless the slot still has that `head` and `old` value. */

/* Makes the key present, with that value. */
static ALWAYS_INLINE bool slot_store(struct shape shape, struct slot *slot, uint64_t head,
                                     const uint64_t *old, const uint64_t *value)
{
    ASSERT((head & (HEAD_CLAIMED | HEAD_FROZEN | HEAD_BUSY)) == HEAD_CLAIMED);
    uint64_t live = head | HEAD_LIVE;
    if (value_words(shape) == 0)
        return head == live || sync_cas(&slot->head, &head, live);
    if (value_words(shape) == 1)
        return pair_cas((struct pair *)slot, head, old[0], live, value[0]);

    live += HEAD_VERSION;
    struct loan loan = draft_take();
    store_words(rook_drafts[loan.number].words, value, value_words(shape));
    bool stored = sync_cas(&slot->head, &head, live + loan.number * HEAD_DRAFT);
    if (likely(stored)) {
        store_words(slot->value, value, value_words(shape));
        /* Release: whoever sees the slot at rest sees all of its value. */
        sync_store(&slot->head, live, release);
    }
    draft_return(loan);
    return stored;
}

/* Leaves a tombstone. A wide value comes back only with a later version, so it needs none here. */
static ALWAYS_INLINE bool slot_remove(struct shape shape, struct slot *slot, uint64_t head,
                                      const uint64_t *old)
{
    ASSERT((head & (HEAD_LIVE | HEAD_FROZEN | HEAD_BUSY)) == HEAD_LIVE);
    if (value_words(shape) == 1)
        return pair_cas((struct pair *)slot, head, old[0], head & ~HEAD_LIVE, old[0]);
    return sync_cas(&slot->head, &head, head & ~HEAD_LIVE);
}

/* For the one thread that has set the slot's tag. Fails if the slot is abandoned or frozen. */
static ALWAYS_INLINE bool slot_claim(struct shape shape, struct slot *slot, const uint64_t *key,
                                     const uint64_t *value)
{
    for (size_t i = 0; i < key_words(shape); i++)
        slot_key(shape, slot)[i] = key[i];
    if (value_words(shape) == 1)
        return pair_cas((struct pair *)slot, 0, 0, HEAD_CLAIMED | HEAD_LIVE, value[0]);

/* Relaxed: the CAS publishes them. */
#pragma GCC unroll 4
    for (size_t i = 0, count = value_words(shape); i < count; i++)
        sync_store(&slot->value[i], value[i], relaxed);
    return sync_cas(&slot->head, &(uint64_t){0}, HEAD_CLAIMED | HEAD_LIVE);
}

#endif
