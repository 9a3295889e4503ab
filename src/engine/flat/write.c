/*
 * The slow path of a write, and the life of a long key.
 *
 * A long key's copy belongs to the table, and a resize passes on only the pointer. Its removal
 * leaves it *dead* in its tombstone, where it stays until the segment is released (segment.c). A
 * dead key no longer counts against max_bytes, so it keeps no new key out. Instead a removal
 * reports CLUTTERED, which leads to a purge, once a segment's dead keys outweigh it or its share of
 * what the table has set aside for them.
 */
#include "engine/flat/write.h"

#include "base/memory.h"
#include "reclaim/reclaim.h"
#include "table/budget.h"

struct slow_write {
    struct key *key;
    struct flat_write *write;
    rook_status refusal; /* of memory for a long key */
    enum outcome outcome;
};

/* Invariant 3. Rather than wait for a thread that may have stopped, it makes that one try again. */
static void abandon(struct flat_segment *segment, struct slot *slot)
{
    if (!sync_cas(&slot->head, &(uint64_t){0}, HEAD_ABANDONED))
        return;
    trace_point("slot abandoned");
    sync_add(&segment->header.tombstones, 1, relaxed); /* an estimate */
}

/* One try. If another writer is in the way, that is no longer so when it returns. */
static enum outcome write_once(struct shape shape, struct flat_segment *segment,
                               const struct key *key, struct flat_write *write)
{
    struct place place = flat_locate(shape, segment, key);
    if (place.kind == KEYS_SLOT)
        place.head = slot_read(shape, place.slot, place.head, write->before);

    enum outcome outcome = flat_write_at(shape, segment, key, place, write);
    if (outcome != RETRY)
        return outcome;
    if (place.kind == PENDING_SLOT && !write->update_only)
        abandon(segment, place.slot);
    if (place.head & HEAD_BUSY)
        slot_await(place.slot, place.head);
    /* Most puts and adds that get here have lost in the fast path too, so the key is hot. */
    if (write->present && (write->kind == WRITE_PUT || write->kind == WRITE_ADD))
        back_off();
    return RETRY;
}

void rook_flat_free_key(const struct flat_table *flat, struct long_key *copy)
{
    memory_release(&flat->table.allocator, copy, long_key_bytes(copy->size),
                   _Alignof(struct long_key));
}

/* Charges for the key, and makes its second word point to a copy. */
static rook_status copy_key(struct table *table, struct key *key)
{
    size_t bytes = long_key_bytes(key->bytes.size);
    if (!rook_budget_charge(table, bytes))
        return ROOK_FULL;
    struct long_key *copy = memory_allocate(&table->allocator, bytes, _Alignof(struct long_key));
    if (!copy) {
        rook_budget_refund(table, bytes);
        return ROOK_NO_MEMORY;
    }
    copy->size = (uint32_t)key->bytes.size;
    memcpy(copy->bytes, key->bytes.data, key->bytes.size);
    key->words[1] = (uintptr_t)copy;
    return ROOK_OK;
}

/* Relaxed: the sum steers a purge, and is read for more only after a grace period. */
static ptrdiff_t count_dead_key(struct flat_segment *segment, ptrdiff_t bytes)
{
    budget_count_exempt(&segment->table->table, bytes);
    return sync_add(&segment->dead_key_bytes, bytes, relaxed) + bytes;
}

static enum outcome bury_key(struct flat_segment *segment, size_t bytes)
{
    struct flat_table *flat = segment->table;
    rook_budget_refund(&flat->table, bytes);
    size_t most = min_size(segment->header.bytes, flat->dead_key_bytes >> segment->header.depth);
    return count_dead_key(segment, (ptrdiff_t)bytes) > (ptrdiff_t)most ? CLUTTERED : TOMBSTONED;
}

static enum outcome attempt_flat_write(struct table *table, struct segment *header, uint64_t hash,
                                       bool forced, void *context)
{
    (void)hash;
    struct slow_write *slow = context;
    struct flat_write *write = slow->write;
    struct flat_segment *segment = flat_of(header);
    struct shape shape = segment->table->shape;
    bool is_long_key = is_long(shape, slow->key->bytes);

    /* A long key is copied only once it has been seen absent. */
    write->forced = forced;
    write->update_only = is_long_key && !slow->key->words[1] && !is_removal(write->kind);
    slow->outcome = write_once(shape, segment, slow->key, write);
    if (!is_long_key)
        return slow->outcome;

    size_t bytes = long_key_bytes(slow->key->bytes.size);
    if (slow->outcome == TOMBSTONED)
        slow->outcome = bury_key(segment, bytes);
    else if (slow->outcome == REVIVED)
        count_dead_key(segment, -(ptrdiff_t)bytes);
    if (slow->outcome != RETRY || !write->update_only || write->present)
        return slow->outcome;

    /* A refusal stands only after one more look: a rival may have spent the memory on this key. */
    if (slow->refusal != ROOK_OK)
        return UNCHANGED;
    slow->refusal = copy_key(table, slow->key);
    return RETRY;
}

rook_status rook_flat_write(struct flat_table *flat, struct key *key, struct flat_write *write)
{
    struct slow_write slow = {key, write, ROOK_OK, RETRY};
    struct admission admission = NO_ADMISSION;
    rook_status status = is_long(flat->shape, key->bytes) && !is_removal(write->kind)
                             ? before_write(BACKLOG_MEMORY, key->bytes.size, &admission)
                             : ROOK_OK;
    if (status != ROOK_OK)
        return status;
    status = rook_write(&flat->table, key->hash, attempt_flat_write, &slow, MAY_RESIZE);

    /* A revived key has a copy already, and takes over the charge for this one. */
    struct long_key *copy = long_key_in(flat->shape, key->words);
    if (copy && slow.outcome != ADDED) {
        if (slow.outcome != REVIVED)
            rook_budget_refund(&flat->table, long_key_bytes(copy->size));
        rook_flat_free_key(flat, copy);
    }
    if (copy)
        key->words[1] = 0;
    after_write(admission);
    return status == ROOK_OK && slow.outcome == RETRY ? slow.refusal : status;
}

void rook_flat_discard(struct flat_table *flat, struct key *key)
{
    uint64_t before[MAX_VALUE_WORDS];
    struct flat_write write = {.kind = WRITE_REMOVE, .before = before};
    struct slow_write slow = {key, &write, ROOK_OK, RETRY};
    rook_write(&flat->table, key->hash, attempt_flat_write, &slow, NO_RESIZE);
}
