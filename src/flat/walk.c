/*
 * A step's copy of an entry only points to its long key, which may be freed once the step's section
 * has closed. So the pointer is followed only after a live slot has been seen to hold it still. A
 * key that is present throughout keeps one copy whatever resizes happen, and so is always found.
 */
#include "flat/walk.h"

#include "base/bytes.h"
#include "flat/calls.h"
#include "reclaim/reclaim.h"
#include "table/calls.h"
#include "table/directory.h"

enum { KEYS_AHEAD = 16 }; /* long ones, whose bytes are prefetched together */

struct noted_key {
    uint64_t hash;
    uint64_t words[2];
};

struct flat_walk {
    const struct flat_table *flat;
    bool (*visit)(rook_bytes key, const void *value, void *context);
    void (*pause)(void *context);
    void *context;
    size_t count;
    struct noted_key noted[KEYS_AHEAD];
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

bool rook_flat_visit_afresh(const struct flat_table *flat, const void *copy,
                            void (*visit)(rook_bytes key, const void *value, void *context),
                            void *context)
{
    const uint64_t *words = (const uint64_t *)copy + key_offset(flat->shape);
    _Alignas(16) uint64_t value[MAX_VALUE_WORDS];
    WRITING_SECTION();
    bool is_present = find_by_key_words(flat, entry_hash(copy), words, value);
    if (is_present)
        visit(key_bytes(flat->shape, words), value, context);
    return is_present;
}

/* Not inlined, so that it finds the thread's variables anew: a pause may move a fiber. */
static NEVER_INLINE bool offer_long_key(const struct flat_walk *walk, const struct noted_key *key)
{
    _Alignas(16) uint64_t value[MAX_VALUE_WORDS];
    WRITING_SECTION();
    return find_by_key_words(walk->flat, key->hash, key->words, value) &&
           walk->visit(key_bytes(walk->flat->shape, key->words), value, walk->context);
}

static void offer_noted_keys(struct flat_walk *walk)
{
    for (size_t i = 0; i < walk->count; i++) {
        if (offer_long_key(walk, &walk->noted[i]))
            walk->pause(walk->context);
    }
    walk->count = 0;
}

static void walk_flat_entry(const void *copy, void *context)
{
    struct flat_walk *walk = context;
    struct shape shape = walk->flat->shape;
    const uint64_t *entry = copy;
    const uint64_t *words = entry + key_offset(shape);
    if (long_key_in(shape, words)) {
        prefetch(long_key_in(shape, words)); /* which does no harm if it has been freed */
        walk->noted[walk->count++] = (struct noted_key){entry_hash(entry), {words[0], words[1]}};
        if (walk->count == KEYS_AHEAD)
            offer_noted_keys(walk);
        return;
    }

    _Alignas(16) unsigned char value[ROOK_FLAT_MAX_VALUE];
    bytes_copy(value, (rook_bytes){entry + 1, shape.value_size});
    if (walk->visit(key_bytes(shape, words), value, walk->context))
        walk->pause(walk->context);
}

rook_status rook_flat_walk(const rook_flat *flat, rook_cursor *cursor,
                           bool (*visit)(rook_bytes key, const void *value, void *context),
                           void (*pause)(void *context), void *context)
{
    struct flat_walk walk = {
        .flat = &flat->base, .visit = visit, .pause = pause, .context = context};
    rook_status status = rook_table_scan(&flat->base.table, cursor, walk_flat_entry, &walk);
    offer_noted_keys(&walk);
    return status;
}
