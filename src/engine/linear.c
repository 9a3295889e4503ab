/* The linear engine's work on whole segments. linear.h has the layout and its invariants. */
#include "engine/linear.h"

#include "base/prime.h"

#include <string.h>

enum { LOAD_PERCENT = 88, HEADROOM_PERCENT = 150, TOP_SIZE = 61184 };

_Thread_local bool rook_linear_claimed_last;

static size_t prime_size(size_t size)
{
    size_t prime = size | 3;
    while (!rook_is_prime(prime))
        prime += 4;
    return prime;
}

static size_t bytes_for(size_t slots)
{
    return sizeof(struct segment) + round_up(slots, CACHE_LINE) + slots * sizeof(struct pair);
}

static size_t bytes_for_prime(size_t size)
{
    return bytes_for(prime_size(size));
}

static size_t limit_for(size_t size)
{
    return size * LOAD_PERCENT / 100;
}

static void lay_out(struct segment *segment, size_t slots, unsigned width)
{
    memset(segment_table(segment), 0, bytes_for(slots) - sizeof *segment);
    segment->pairs = (void *)((char *)segment_table(segment) + round_up(slots, CACHE_LINE));
    segment->slots = segment->cells = slots;
    segment->homes = slots - (width - 1);
}

static void format(struct segment *segment, size_t size, uint64_t seed)
{
    (void)seed;
    lay_out(segment, size, probe_width(LINEAR));
}

static void format_prime(struct segment *segment, size_t size, uint64_t seed)
{
    (void)seed;
    lay_out(segment, prime_size(size), 1);
}

static ALWAYS_INLINE bool fill_by(enum engine_kind kind, struct segment *segment,
                                  const struct entry *entries, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t hash = entries[i].hash;
        struct probe probe = probe_begin(segment, hash);
        unsigned empty = 0;
        while (!(empty = linear_window(kind, segment, probe.position, hash).empty)) {
            if (!probe_next(kind, segment, hash, &probe))
                return false;
        }
        size_t position = probe.position + lowest_bit(empty);
        atomic_init(&linear_tags(segment)[position], tag_of(hash));
        atomic_init(&segment->pairs[position].key, live_word(hash));
        atomic_init(&segment->pairs[position].value, entries[i].value);
    }
    return true;
}

/* Acquire pairs with pair_cas(): whoever sees a claimed slot also sees its tag. */
static uint64_t word_at(const struct segment *segment, size_t position)
{
    return sync_load(&segment->pairs[position].key, acquire);
}

static uint64_t hash_at(const struct segment *segment, size_t position, uint64_t word)
{
    return (word & ~SLOT_STATE) |
           (sync_load(&linear_tags(segment)[position], relaxed) & SLOT_STATE);
}

static size_t copy_out(const struct segment *segment, size_t first, size_t end, struct entry *out)
{
    /* Every slot is copied and only the live ones are kept, as no predictor could tell which. */
    size_t count = 0;
    for (size_t position = first; position < end; position++) {
        uint64_t word = word_at(segment, position);
        out[count].hash = hash_at(segment, position, word);
        /* Acquire pairs with pair_cas(), for the sake of what the value may point to. */
        out[count].value = sync_load(&segment->pairs[position].value, acquire);
        count += (word & SLOT_LIVE) != 0;
    }
    return count;
}

static void freeze(struct segment *segment)
{
    struct pair *slots = segment->pairs;
    /* Sequentially consistent, as is the CAS that it makes fail. */
    for (size_t i = 0, count = segment->cells; i < count; i++)
        sync_or(&slots[i].key, SLOT_FROZEN, seq_cst);
}

static void thaw(struct segment *segment)
{
    for (size_t i = 0; i < segment->cells; i++)
        sync_and(&segment->pairs[i].key, ~SLOT_FROZEN, seq_cst);
}

/* Returns the hash's slot, or `cells` if it has none, and counts the slots up to there. */
static size_t trace(enum engine_kind kind, const struct segment *segment, uint64_t hash,
                    size_t *examined)
{
    struct probe probe = probe_begin(segment, hash);
    for (*examined = 1; *examined <= segment->cells; ++*examined) {
        uint64_t word = word_at(segment, probe.position);
        if ((word & SLOT_CLAIMED) && hash_at(segment, probe.position, word) == hash)
            return probe.position;
        if (sync_load(&linear_tags(segment)[probe.position], relaxed) == NO_TAG)
            return segment->cells;
        if (kind == LINEAR)
            probe.position = probe.position + 1 < segment->cells ? probe.position + 1 : 0;
        else
            probe_next(kind, segment, hash, &probe);
    }
    *examined = segment->cells;
    return segment->cells;
}

static struct probes measure_by(enum engine_kind kind, const struct segment *segment, uint64_t hash)
{
    size_t examined = 0;
    trace(kind, segment, hash, &examined);
    return (struct probes){examined, examined};
}

static void count(const struct segment *segment, struct census *census)
{
    for (size_t i = 0; i < segment->cells; i++)
        census->tombstones += (word_at(segment, i) & (SLOT_CLAIMED | SLOT_LIVE)) == SLOT_CLAIMED;
}

static const char *check_by(enum engine_kind kind, const struct segment *segment)
{
    for (size_t i = 0; i < segment->cells; i++) {
        uint64_t word = word_at(segment, i);
        uint64_t hash = hash_at(segment, i, word);
        size_t examined = 0;

        if (word & SLOT_FROZEN)
            return "a slot is left frozen";
        if (!word)
            continue;
        if (!(word & SLOT_CLAIMED))
            return "an unclaimed slot is not blank";
        if (sync_load(&linear_tags(segment)[i], relaxed) != tag_of(hash))
            return "a slot has the wrong tag";
        if (trace(kind, segment, hash, &examined) != i)
            return "a key lies past an empty tag, or has two slots";
    }
    return NULL;
}

#define DEFINE_ENGINE(name, probing, bytes_function, format_function)                           \
    static bool fill_##name(struct segment *segment, const struct entry *entries, size_t count) \
    {                                                                                           \
        return fill_by(probing, segment, entries, count);                                       \
    }                                                                                           \
    static struct probes measure_##name(const struct segment *segment, uint64_t hash)           \
    {                                                                                           \
        return measure_by(probing, segment, hash);                                              \
    }                                                                                           \
    static const char *check_##name(const struct segment *segment)                              \
    {                                                                                           \
        return check_by(probing, segment);                                                      \
    }                                                                                           \
    const struct engine rook_##name##_engine = {                                                \
        .kind = (probing),                                                                      \
        .lock_free = true,                                                                      \
        .top_size = TOP_SIZE,                                                                   \
        .rung_step = 2,                                                                         \
        .headroom = HEADROOM_PERCENT,                                                           \
        .bytes = (bytes_function),                                                              \
        .limit = limit_for,                                                                     \
        .format = (format_function),                                                            \
        .fill = fill_##name,                                                                    \
        .copy_out = copy_out,                                                                   \
        .freeze = freeze,                                                                       \
        .thaw = thaw,                                                                           \
        .measure = measure_##name,                                                              \
        .count = count,                                                                         \
        .check = check_##name,                                                                  \
    }

DEFINE_ENGINE(linear, LINEAR, bytes_for, format);
DEFINE_ENGINE(quadratic, QUADRATIC, bytes_for_prime, format_prime);
DEFINE_ENGINE(double_hashing, DOUBLE_HASHING, bytes_for_prime, format_prime);
