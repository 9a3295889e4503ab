/*
 * A step's copy of an entry only points to its long key, which may be freed once the step's section
 * has closed. So the pointer is followed only after a live slot has been seen to hold it still. A
 * key that is present throughout keeps one copy whatever resizes happen, and so is always found.
 */
#include "flat/walk.h"

#include "base/bytes.h"
#include "flat/calls.h"
#include "sync/reclaim.h"
#include "table/calls.h"
#include "table/directory.h"

struct flat_walk {
    const struct flat_table *flat;
    bool (*visit)(rook_bytes key, const void *value, void *context);
    void (*pause)(void *context);
    void *context;
};

/* As flat_find(), by the very words of the key. The value is read anew, as addresses are reused. */
static bool find_by_key_words(const struct flat_table *flat, uint64_t hash, const uint64_t *words,
                              uint64_t *value)
{
    struct shape shape = flat->shape;
    const struct flat_segment *segment = flat_of(current_segment(&flat->table, hash));
    size_t position = home_among(segment->homes, hash);
    for (size_t steps = 0; steps <= segment->homes / WINDOW + 2; steps++) {
        struct window window = window_read(segment->tags + position, hash);
        for (unsigned left = window_candidates(window); left; left &= left - 1) {
            const struct slot *slot = slot_at(shape, segment, position + lowest_bit(left));
            uint64_t head = slot_head(slot);
            if ((head & HEAD_CLAIMED) &&
                words_equal(slot_key(shape, slot), words, key_words(shape)))
                return slot_read(shape, slot, head, value) & HEAD_LIVE;
        }
        if (window.empty)
            break;
        position = next_window(segment->homes, position);
    }
    return false;
}

static bool offer_flat_entry(const struct flat_walk *walk, const uint64_t *entry)
{
    struct shape shape = walk->flat->shape;
    const uint64_t *words = entry + key_offset(shape);
    _Alignas(16) uint64_t value[MAX_VALUE_WORDS];
    if (!long_key_in(shape, words)) {
        bytes_copy(value, (rook_bytes){entry + 1, shape.value_size});
        return walk->visit(key_bytes(shape, words), value, walk->context);
    }

    prefetch(long_key_in(shape, words));
    PACED_READ_SECTION();
    return find_by_key_words(walk->flat, entry_hash(entry), words, value) &&
           walk->visit(key_bytes(shape, words), value, walk->context);
}

static void walk_flat_entry(const void *entry, void *context)
{
    const struct flat_walk *walk = context;
    if (offer_flat_entry(walk, entry))
        walk->pause(walk->context);
}

rook_status rook_flat_walk(const rook_flat *flat, rook_cursor *cursor,
                           bool (*visit)(rook_bytes key, const void *value, void *context),
                           void (*pause)(void *context), void *context)
{
    struct flat_walk walk = {&flat->base, visit, pause, context};
    return rook_table_scan(&flat->base.table, cursor, walk_flat_entry, &walk);
}
