/* The chained engine's overflow lines and its work on whole segments. See chained.h. */
#include "engine/chained.h"

#include "engine/engine.h"

#include <string.h>

/* At the limit about 15% of the chains need an overflow line; the pool has one for 25%. */
enum {
    ENTRIES_PER_CHAIN = 2,
    CHAINS_PER_POOL_LINE = 4,
    LEAST_POOL = 3,
    HEADROOM_PERCENT = 120,
    TOP_SIZE = 50880
};

static size_t chains_for(size_t size)
{
    return size * sizeof(struct pair) / sizeof(struct line);
}

static size_t lines_for(size_t size)
{
    return chains_for(size) + chains_for(size) / CHAINS_PER_POOL_LINE + LEAST_POOL;
}

static size_t bytes_for(size_t size)
{
    return sizeof(struct segment) + lines_for(size) * sizeof(struct line) +
           stripes_bytes(chains_for(size));
}

static size_t limit_for(size_t size)
{
    return chains_for(size) * ENTRIES_PER_CHAIN;
}

static void format(struct segment *segment, size_t size, uint64_t seed)
{
    (void)seed;
    memset(segment_table(segment), 0, bytes_for(size) - sizeof *segment);
    segment->homes = chains_for(size);
    segment->cells = lines_for(size);
    segment->slots = segment->homes * LINE_SLOTS;
    segment->stripes = (void *)line_at(segment, segment->cells);
    segment->fresh_line = (uint32_t)segment->homes;
}

/* Returns an empty line that links to nothing, or NO_LINE. */
static uint32_t take_line(struct segment *segment)
{
    lock_acquire(&segment->pool_lock);
    uint32_t index = segment->free_line;
    if (index != NO_LINE)
        segment->free_line = line_at(segment, index)->next_free;
    else if (segment->fresh_line < segment->cells)
        index = segment->fresh_line++;
    lock_release(&segment->pool_lock);
    return index;
}

static void return_line(struct segment *segment, struct line *line)
{
    lock_acquire(&segment->pool_lock);
    line->next_free = segment->free_line;
    segment->free_line = (uint32_t)(line - line_at(segment, 0));
    lock_release(&segment->pool_lock);
}

/* Puts the entry in the chain's first free slot. If there is none, returns the chain's last line.
 */
static ALWAYS_INLINE struct line *place_in_chain(struct segment *segment, struct line *line,
                                                 struct entry entry)
{
    for (;;) {
        uint64_t control = bucket_control(line_bucket(line));
        unsigned slot = control_free_slot(control);
        if (likely(slot < LINE_SLOTS)) {
            bucket_publish(line_bucket(line), control, slot, entry);
            return NULL;
        }
        struct line *next = line_next(segment, line);
        if (!next)
            return line;
        line = next;
    }
}

/* The line is linked while still empty, so that an entry in any line is reachable by its chain. */
static bool overflow(struct segment *segment, struct line *last, struct entry entry)
{
    uint32_t index = take_line(segment);
    if (index == NO_LINE)
        return false;
    /* Release: a reader that follows the link sees the line at least as the pool left it. */
    sync_store(&last->next, index, release);
    place_in_chain(segment, line_at(segment, index), entry);
    return true;
}

enum outcome rook_chained_append(struct segment *segment, struct line *head, struct entry entry,
                                 struct counters *counters)
{
    struct line *last = place_in_chain(segment, head, entry);
    if (likely(!last))
        return ADDED;
    if (!overflow(segment, last, entry))
        return NO_ROOM;
    counters_add(counters, COUNT_OVERFLOWS, 1);
    return ADDED;
}

void rook_chained_trim(struct segment *segment, struct line *head)
{
    struct line *last_needed = head;
    for (struct line *line = head; line; line = line_next(segment, line)) {
        if (!control_is_empty(bucket_control(line_bucket(line))))
            last_needed = line;
    }

    /* Release: a reader that finds the chain cut short also sees the removal that emptied it. */
    struct line *spare = line_next(segment, last_needed);
    sync_store(&last_needed->next, NO_LINE, release);
    while (spare) {
        struct line *next = line_next(segment, spare);
        sync_store(&spare->next, NO_LINE, release);
        return_line(segment, spare);
        spare = next;
    }
}

/* Leaves part of the pool unused, so that the write that asked for this segment finds room. */
static bool fill(struct segment *segment, const struct entry *entries, size_t count)
{
    size_t last_line = segment->cells - 1 - (segment->cells - segment->homes) / 8;
    for (size_t i = 0; i < count; i++) {
        struct line *head = line_at(segment, segment_home(segment, entries[i].hash));
        struct line *last = place_in_chain(segment, head, entries[i]);
        if (last && (segment->fresh_line >= last_line || !overflow(segment, last, entries[i])))
            return false;
    }
    return true;
}

static size_t copy_out(const struct segment *segment, size_t first, size_t end, struct entry *out)
{
    size_t count = 0;
    for (size_t i = first; i < end; i++)
        count += bucket_copy_out(line_bucket(line_at(segment, i)), LINE_SLOTS, out + count);
    return count;
}

static void freeze(struct segment *segment)
{
    rook_stripes_freeze(segment, segment->homes);
}

static struct probes measure(const struct segment *segment, uint64_t hash)
{
    struct probes probes = {0, 0};
    struct line *line = line_at(segment, segment_home(segment, hash));
    while (line && !bucket_measure(line_bucket(line), LINE_SLOTS, hash, &probes))
        line = line_next(segment, line);
    return probes;
}

static void count(const struct segment *segment, struct census *census)
{
    for (size_t i = 0; i < segment->cells; i++)
        census->overflow_lines += line_next(segment, line_at(segment, i)) != NULL;
}

static const char *check(const struct segment *segment)
{
    size_t accounted = 0;
    for (size_t home = 0; home < segment->homes; home++) {
        for (struct line *line = line_at(segment, home); line; line = line_next(segment, line)) {
            if (++accounted > segment->cells)
                return "chains share a line or form a loop";
            if (!bucket_tags_are_right(line_bucket(line), LINE_SLOTS))
                return "a slot has the wrong tag";
        }
    }
    for (uint32_t i = segment->free_line; i != NO_LINE; i = line_at(segment, i)->next_free) {
        if (++accounted > segment->cells)
            return "the pool forms a loop";
        if (!control_is_empty(bucket_control(line_bucket(line_at(segment, i)))))
            return "a line in the pool holds an entry";
    }
    return accounted == segment->fresh_line ? NULL : "an overflow line is lost";
}

const struct engine rook_chained_engine = {
    .kind = CHAINED,
    .top_size = TOP_SIZE,
    .rung_step = 1,
    .headroom = HEADROOM_PERCENT,
    .bytes = bytes_for,
    .limit = limit_for,
    .format = format,
    .fill = fill,
    .copy_out = copy_out,
    .freeze = freeze,
    .thaw = rook_stripes_thaw,
    .measure = measure,
    .count = count,
    .check = check,
};
