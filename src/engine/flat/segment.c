/*
 * The flat engine's work on whole segments. The copy of an entry is laid out like its slot, with
 * the hash in place of the head.
 */
#include "engine/flat/write.h"
#include "table/budget.h"

enum {
    LOAD_PERCENT = 88,
    HEADROOM_PERCENT = 125,
    TOP_BYTES = (1 << 20) - (8 << 10),
};

static struct shape shape_of(const struct segment *header)
{
    return flat_of(header)->table->shape;
}

static size_t flat_bytes(const struct engine *engine, size_t size)
{
    return sizeof(struct flat_segment) + round_up(size, CACHE_LINE) + size * engine->entry_bytes;
}

static size_t flat_limit(size_t size)
{
    return size * LOAD_PERCENT / 100;
}

static void flat_format(struct table *table, struct segment *header, size_t size, uint64_t seed)
{
    struct flat_segment *segment = flat_of(header);
    segment->id = seed;
    header->slots = header->cells = size;
    segment->slots = (char *)segment->tags + round_up(size, CACHE_LINE);
    segment->homes = max_size(size, WINDOW) - (WINDOW - 1);
    segment->table = container_of(table, struct flat_table, table);
}

static ALWAYS_INLINE bool fill_slots(struct shape shape, struct segment *header,
                                     const void *const *entries, size_t count)
{
    struct flat_segment *segment = flat_of(header);
    for (size_t i = 0; i < count; i++) {
        const uint64_t *entry = entries[i];
        size_t home = home_among(segment->homes, entry_hash(entry));
        size_t position = first_empty_tag(segment->tags, header->slots, home);
        if (position >= header->slots)
            return false;

        struct slot *slot = slot_at(shape, segment, position);
        mark_used(header, position);
        atomic_init(&segment->tags[position], tag_of(entry_hash(entry)));
        atomic_init(&slot->head, HEAD_CLAIMED | HEAD_LIVE);
        for (size_t word = 0; word < value_words(shape); word++)
            atomic_init(&slot->value[word], entry[1 + word]);
        for (size_t word = 0; word < key_words(shape); word++)
            slot_key(shape, slot)[word] = entry[key_offset(shape) + word];
    }
    return true;
}

/* Of a claimed slot. */
static ALWAYS_INLINE uint64_t hash_at(struct shape shape, const struct flat_segment *segment,
                                      size_t position)
{
    const uint64_t *words = slot_key(shape, slot_at(shape, segment, position));
    if (!long_key_in(shape, words))
        return hash_words(words, key_words(shape), segment->table->secret);
    /* Relaxed: the tag was set before the head that the caller has read. */
    return words[0] - LONG_MARK + sync_load(&segment->tags[position], relaxed);
}

static ALWAYS_INLINE size_t copy_slots_out(struct shape shape, const struct segment *header,
                                           size_t first, size_t end, void *out)
{
    const struct flat_segment *segment = flat_of(header);
    size_t count = 0;
    for (size_t position = first; position < end; position++) {
        const struct slot *slot = slot_at(shape, segment, position);
        uint64_t *entry = (uint64_t *)((char *)out + count * slot_bytes(shape));
        uint64_t head = slot_head(slot);
        if (!(head & HEAD_LIVE) || !(slot_read(shape, slot, head, entry + 1) & HEAD_LIVE))
            continue;
        entry[0] = hash_at(shape, segment, position);
        for (size_t word = 0; word < key_words(shape); word++)
            entry[key_offset(shape) + word] = slot_key(shape, slot)[word];
        count++;
    }
    return count;
}

/* Growth spends most of its time in these two. */
#define DEFINE_COPYING(name, shape)                                                           \
    static bool name##_fill(struct segment *header, const void *const *entries, size_t count) \
    {                                                                                         \
        return fill_slots(shape, header, entries, count);                                     \
    }                                                                                         \
    static size_t name##_copy_out(const struct segment *header, size_t first, size_t end,     \
                                  void *out)                                                  \
    {                                                                                         \
        return copy_slots_out(shape, header, first, end, out);                                \
    }

#define DEFINE_COPYING_FOR(key, value) \
    DEFINE_COPYING(flat_##key##_##value, ((struct shape){key, value}))
#define CHOOSE_COPYING(key, value)                         \
    if (has_sizes(shape, key, value)) {                    \
        engine.fill = flat_##key##_##value##_fill;         \
        engine.copy_out = flat_##key##_##value##_copy_out; \
    }

FOR_COMMON_SHAPES(DEFINE_COPYING_FOR)
DEFINE_COPYING(flat, shape_of(header))

static size_t flat_skip_empty(const struct segment *header, size_t first, size_t end)
{
    return skip_empty_windows(flat_of(header)->tags, first, end);
}

/*
 * A busy slot's writer will store its head, which would undo the freeze. So it is waited for.
 * Relaxed, like a thaw: the CAS comes before or after each write, and slot_head() acquires those.
 */
static void flat_freeze(struct segment *header)
{
    struct shape shape = shape_of(header);
    for (size_t position = 0; position < header->slots; position++) {
        struct slot *slot = slot_at(shape, flat_of(header), position);
        for (uint64_t head = slot_head(slot);; head = slot_head(slot)) {
            if (unlikely(head & HEAD_BUSY)) {
                trace_point("freeze met a busy slot");
                slot_await(slot, head);
            } else if (sync_cas_as(&slot->head, &head, head | HEAD_FROZEN, relaxed)) {
                break;
            }
        }
    }
}

static void flat_thaw(struct segment *header)
{
    for (size_t position = 0; position < header->slots; position++)
        sync_and(&slot_at(shape_of(header), flat_of(header), position)->head, ~HEAD_FROZEN,
                 relaxed);
}

static struct key key_from(struct shape shape, uint64_t hash, const uint64_t *words)
{
    struct key key = {.hash = hash, .bytes = key_bytes(shape, words)};
    key_fill_words(shape, &key);
    return key;
}

static struct key key_of_entry(struct shape shape, const uint64_t *entry)
{
    return key_from(shape, entry_hash(entry), entry + key_offset(shape));
}

static void flat_discard(struct table *table, const void *entry)
{
    struct flat_table *flat = container_of(table, struct flat_table, table);
    struct key key = key_of_entry(flat->shape, entry);
    rook_flat_discard(flat, &key);
}

static NEVER_INLINE struct place locate(const struct segment *header, struct key key)
{
    return flat_locate(shape_of(header), flat_of(header), &key);
}

static struct probes flat_measure(const struct segment *header, const void *entry)
{
    struct place place = locate(header, key_of_entry(shape_of(header), entry));
    size_t home = home_among(flat_of(header)->homes, entry_hash(entry));
    size_t examined = place.kind == NOWHERE
                          ? header->slots
                          : place.position + (place.position < home ? header->slots : 0) - home + 1;
    return (struct probes){examined, examined};
}

static bool is_tombstone(uint64_t head)
{
    return (head & (HEAD_CLAIMED | HEAD_LIVE)) == HEAD_CLAIMED;
}

static void flat_describe(const struct segment *header, rook_statistics *statistics)
{
    for (size_t position = 0; position < header->slots; position++) {
        uint64_t head = slot_head(slot_at(shape_of(header), flat_of(header), position));
        statistics->tombstones += is_tombstone(head) || (head & HEAD_ABANDONED);
    }
}

static bool flat_contains(const struct segment *header, const void *entry)
{
    struct shape shape = shape_of(header);
    struct key key = key_of_entry(shape, entry);
    uint64_t value[MAX_VALUE_WORDS];
    return flat_find(shape, flat_of(header), &key, value) &&
           words_equal(value, (const uint64_t *)entry + 1, value_words(shape));
}

/* The long key in a tombstone, or NULL. */
static struct long_key *dead_key_at(const struct segment *header, size_t position)
{
    struct shape shape = shape_of(header);
    const struct slot *slot = slot_at(shape, flat_of(header), position);
    return is_tombstone(slot_head(slot)) ? long_key_in(shape, slot_key(shape, slot)) : NULL;
}

static const char *flat_check(const struct segment *header)
{
    const struct flat_segment *segment = flat_of(header);
    struct shape shape = shape_of(header);
    size_t dead_key_bytes = 0;
    for (size_t position = 0; position < header->slots; position++) {
        const struct slot *slot = slot_at(shape, segment, position);
        uint64_t head = slot_head(slot);
        if (head & (HEAD_FROZEN | HEAD_BUSY))
            return "a slot is left frozen or busy";
        if (!(head & HEAD_CLAIMED))
            continue;

        struct place place = locate(
            header, key_from(shape, hash_at(shape, segment, position), slot_key(shape, slot)));
        if (place.kind != KEYS_SLOT || place.position != position)
            return "a key lies past the end of its probe, or has two slots";
        const struct long_key *dead = dead_key_at(header, position);
        dead_key_bytes += dead ? long_key_bytes(dead->size) : 0;
    }
    bool balanced = (ptrdiff_t)dead_key_bytes == sync_load(&segment->dead_key_bytes, relaxed);
    return balanced ? NULL : "the account of dead keys is wrong";
}

/* Relaxed: it is exact once the segment's writers have left, and an estimate before. */
static size_t dead_key_bytes_of(const struct segment *header)
{
    ptrdiff_t bytes = sync_load(&flat_of(header)->dead_key_bytes, relaxed);
    return bytes > 0 ? (size_t)bytes : 0;
}

/* Retired keys are no longer the table's. flat_release() settles what late writers have counted. */
static size_t flat_disown(struct segment *header)
{
    struct flat_segment *segment = flat_of(header);
    segment->disowned_bytes = dead_key_bytes_of(header);
    budget_count_exempt(&segment->table->table, -(ptrdiff_t)segment->disowned_bytes);
    return segment->disowned_bytes;
}

/* No later segment has its dead keys, and the readers of any earlier one have left before its own.
 */
static void flat_release(struct segment *header)
{
    struct flat_segment *segment = flat_of(header);
    size_t bytes = dead_key_bytes_of(header);
    for (size_t position = 0; bytes > 0 && position < header->slots; position++) {
        struct long_key *dead = dead_key_at(header, position);
        if (dead)
            rook_flat_free_key(segment->table, dead);
    }
    if (bytes != segment->disowned_bytes)
        budget_count_exempt(&segment->table->table, (ptrdiff_t)(segment->disowned_bytes - bytes));
}

struct engine rook_flat_engine(struct shape shape)
{
    struct engine engine = {
        ENGINE_OPERATIONS(flat),
        .owned = dead_key_bytes_of,
        .disown = flat_disown,
        .release = flat_release,
        .entry_bytes = (unsigned)slot_bytes(shape),
        .cell_entries = 1,
        .class_step = 1,
        .headroom = HEADROOM_PERCENT,
        .top_size = TOP_BYTES / (slot_bytes(shape) + 1) / CACHE_LINE * CACHE_LINE,
    };
    FOR_COMMON_SHAPES(CHOOSE_COPYING)
    return engine;
}
