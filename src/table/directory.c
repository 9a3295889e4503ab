/*
 * A directory is replaced in three steps: one CAS sets its `next`, the new entries are filled in,
 * and one CAS makes the new directory the table's. Any thread can do the last two, so none waits.
 */
#include "table/directory.h"

#include "base/memory.h"
#include "reclaim/reclaim.h"
#include "table/budget.h"
#include "table/latch.h"

#include <string.h>

enum { FIRST_VERSION = 1, NEXT_VERSION = 2 };

static bool is_version(uintptr_t next)
{
    return next & FIRST_VERSION;
}

static size_t entry_count(const struct directory *directory)
{
    return (size_t)1 << directory_depth(directory);
}

static uint64_t first_hash_of(const struct directory *directory, size_t index)
{
    return (uint64_t)index << directory->shift;
}

static size_t bytes_of(const struct directory *directory)
{
    return rook_directory_bytes(directory_depth(directory));
}

struct segment *rook_directory_follow(struct segment *segment, uint64_t hash)
{
    for (const struct forwarding *next; (next = committed_forwarding(segment));)
        segment = next->parts[next->parts[1] && (hash & half_bit(segment->depth))];
    return segment;
}

size_t rook_directory_bytes(unsigned depth)
{
    return round_up(sizeof(struct directory) + (sizeof(struct segment *) << depth), CACHE_LINE);
}

struct directory *rook_directory_create(const struct table *table, unsigned depth)
{
    size_t bytes = rook_directory_bytes(depth);
    struct directory *directory = memory_allocate(&table->allocator, bytes, CACHE_LINE);
    if (!directory)
        return NULL;
    memset(directory, 0, bytes);
    directory->shift = 64 - (depth > LEAST_DEPTH ? depth : LEAST_DEPTH);
    directory->allocator = &table->allocator;
    atomic_init(&directory->next, FIRST_VERSION);
    return directory;
}

void rook_directory_release(rook_deferred *retired)
{
    struct directory *directory = container_of(retired, struct directory, retired);
    memory_release(directory->allocator, directory, bytes_of(directory), CACHE_LINE);
}

/* An entry is filled once, so a slow helper cannot bring back a segment that has been retired. */
static void hand_over(struct table *table, struct directory *old, struct directory *next)
{
    for (size_t i = 0; i < entry_count(next); i++) {
        /* Relaxed: whoever uses an entry acquires it from the thread that filled it. */
        struct segment *unfilled = sync_load(&next->entries[i], relaxed);
        if (unfilled)
            continue;
        uint64_t hash = first_hash_of(next, i);
        struct segment *segment = sync_load(&old->entries[directory_index(old, hash)], acquire);
        sync_cas_as(&next->entries[i], &unfilled, rook_directory_follow(segment, hash), release);
    }

    struct directory *expected = old;
    if (sync_cas_as(&table->directory, &expected, next, release))
        rook_retire(&old->retired, rook_directory_release, bytes_of(old));
}

/* The table's directory at a moment when none was taking over, and its version then. */
static struct directory *settled_directory(struct table *table, uintptr_t *version)
{
    for (;;) {
        struct directory *directory = sync_load(&table->directory, acquire);
        *version = sync_load(&directory->next, seq_cst);
        if (is_version(*version))
            return directory;
        hand_over(table, directory, (struct directory *)*version);
    }
}

/* ROOK_OK means that it was done or that `version` is out of date. */
static rook_status replace(struct table *table, struct directory *old, uintptr_t version,
                           unsigned depth)
{
    size_t old_bytes = bytes_of(old);
    size_t new_bytes = rook_directory_bytes(depth);
    size_t taken = max_size(old_bytes, new_bytes) - old_bytes;

    if (!rook_budget_allows(table, new_bytes, old_bytes))
        return ROOK_FULL;
    struct directory *next = rook_directory_create(table, depth);
    if (!next)
        return ROOK_NO_MEMORY;
    if (!rook_budget_take(table, taken)) {
        rook_directory_release(&next->retired);
        return ROOK_FULL;
    }

    if (sync_cas(&old->next, &version, (uintptr_t)next)) {
        rook_budget_return(table, old_bytes + taken - new_bytes);
        hand_over(table, old, next);
    } else {
        rook_budget_return(table, taken);
        rook_directory_release(&next->retired);
    }
    return ROOK_OK;
}

/*
 * The caller entered a latch and now advances the version; a trimmer reads the version, looks at
 * the latches and then replaces that version. So it sees the latch, fails its CAS, or is seen here.
 */
rook_status rook_directory_deepen(struct table *table, unsigned depth)
{
    rook_status status = ROOK_OK;
    while (status == ROOK_OK) {
        uintptr_t version = 0;
        struct directory *directory = settled_directory(table, &version);
        /* Beyond the model: its single order would show the latch even without the release. */
        if (directory_depth(directory) < depth)
            status = replace(table, directory, version, depth);
        else if (sync_cas_as(&directory->next, &version, version + NEXT_VERSION, release))
            break;
    }
    return status;
}

void rook_directory_trim(struct table *table)
{
    uintptr_t version = 0;
    struct directory *directory = settled_directory(table, &version);
    unsigned deepest = LEAST_DEPTH;

    for (size_t i = 0; i < entry_count(directory);) {
        const struct segment *segment = sync_load(&directory->entries[i], acquire);
        deepest = segment->depth > deepest ? segment->depth : deepest;
        if (!latch_is_free(segment) || deepest == directory_depth(directory))
            return;
        i = directory_index(directory, segment_last(segment)) + 1;
    }
    replace(table, directory, version, deepest);
}

/*
 * A slow thread may be repairing a directory that has since been doubled, and find a segment that
 * covers only part of the entry's range. Readers that still use this directory must not be led
 * there for the rest, so the entry is left as it is: no new reader can reach it.
 */
static void repair_entry(struct directory *directory, size_t index)
{
    _Atomic(struct segment *) *entry = &directory->entries[index];
    for (;;) {
        struct segment *segment = sync_load(entry, acquire);
        struct segment *current = rook_directory_follow(segment, first_hash_of(directory, index));
        if (current == segment || current->depth > directory_depth(directory) ||
            sync_cas_as(entry, &segment, current, release))
            return;
    }
}

/*
 * If no directory is taking over once the entries are repaired, any later one copies the repaired
 * entries, or follows the record. If one is, it may hold old segments, and is repaired in its turn.
 * That needs one order of the commit, the load of `next`, its CAS and the loads that follow
 * records.
 */
void rook_directory_repair(struct table *table, uint64_t first, uint64_t last)
{
    uintptr_t version = 0;
    struct directory *repaired = NULL;
    for (struct directory *directory;
         (directory = settled_directory(table, &version)) != repaired;) {
        size_t end = directory_index(directory, last) + 1;
        for (size_t i = directory_index(directory, first); i < end; i++)
            repair_entry(directory, i);
        repaired = directory;
    }
}
