/*
 * 1. Allocate the replacement, sized by the tallies, so that a refusal here changes nothing.
 * 2. Freeze the sources.
 * 3. Copy them privately. If the entries turn out not to suit the replacement, size another.
 * 4. Publish a succession, repair the directory and retire the sources.
 *
 * Readers take no part. One that is still in a source sees what it held when it froze, which was
 * current until the succession was committed, and so at some moment of the reader's call.
 *
 * A failure after step 2 ends with the sources thawed. Writers must wait for a thaw, so a lock-free
 * engine first tries a replacement of the same size, which only lack of memory can prevent.
 */
#include "map/replace.h"

#include "base/memory.h"
#include "map/budget.h"
#include "map/directory.h"
#include "map/gate.h"
#include "map/sizing.h"
#include "sync/reclaim.h"

enum {
    /* Fills that may fail at one size, each with new hash functions, before a larger is tried. */
    FILLS_PER_RUNG = 3,
    /* A half of a split that came out this many rungs too large is made again. */
    LOPSIDED_RUNGS = 4,
};

/* What a copy found out about one part of the replacement. */
struct share {
    size_t entries;
    bool overflowed;
};

static unsigned part_depth(const struct plan *plan)
{
    return plan->sources[0]->depth + plan->split - (plan->sources[1] != NULL);
}

static size_t bytes_in(struct segment *const segments[2])
{
    return segments[0]->bytes + (segments[1] ? segments[1]->bytes : 0);
}

static void release_pair(const rook_allocator *allocator, struct segment *segments[2])
{
    for (size_t i = 0; i < 2; i++) {
        rook_segment_release(allocator, segments[i]);
        segments[i] = NULL;
    }
}

static void release_succession(rook_deferred *node)
{
    struct succession *succession = container_of(node, struct succession, retired);
    /* Relaxed: the verdict was final before the succession was retired. */
    if (sync_load(&succession->verdict, relaxed) == COMMITTED)
        release_pair(succession->allocator, succession->sources);
    memory_release(succession->allocator, succession, sizeof *succession,
                   _Alignof(struct succession));
}

static bool is_affordable(const rook_map *map, const struct plan *plan)
{
    size_t bytes = 0;
    for (size_t i = 0; i <= plan->split; i++)
        bytes += rung_bytes(map->engine, plan->rungs[i]);
    return rook_budget_allows(map, bytes, bytes_in(plan->sources));
}

static rook_status create_parts(rook_map *map, const struct plan *plan, struct segment *parts[2])
{
    if (!is_affordable(map, plan))
        return ROOK_FULL;

    unsigned depth = part_depth(plan);
    for (size_t i = 0; i <= plan->split; i++) {
        uint64_t first = plan->sources[0]->first | (i ? half_bit(depth - 1) : 0);
        parts[i] =
            rook_segment_create(map, first, depth, plan->rungs[i], sync_load(&map->bytes, relaxed));
        if (!parts[i])
            return ROOK_NO_MEMORY;
    }
    return ROOK_OK;
}

static void deliver(const struct engine *engine, struct segment *part, struct share *share,
                    const struct entry *entries, size_t count)
{
    share->entries += count;
    if (!share->overflowed)
        share->overflowed = !engine->fill(part, entries, count);
}

/* Moves the entries that have `bit` to `high`, keeps the others, and returns how many moved. */
static size_t partition(struct entry *entries, size_t count, uint64_t bit, struct entry *high)
{
    size_t moved = 0;
    for (size_t i = 0; i < count; i++) {
        struct entry entry = entries[i];
        entries[i - moved] = high[moved] = entry;
        moved += (entry.hash & bit) != 0;
    }
    return moved;
}

static void copy(const struct engine *engine, const struct segment *source,
                 struct segment *parts[2], struct share shares[2])
{
    struct walk walk;
    for (walk_begin(&walk, engine, source); walk_next(&walk);) {
        size_t moved = 0;
        if (parts[1]) {
            struct entry high[CHUNK_ENTRIES];
            moved = partition(walk.entries, walk.count, half_bit(source->depth), high);
            deliver(engine, parts[1], &shares[1], high, moved);
        }
        deliver(engine, parts[0], &shares[0], walk.entries, walk.count - moved);
    }
}

/* Whether the parts will do. If not, corrects the plan's rungs by what the copy has shown. */
static bool review(const rook_map *map, struct plan *plan, const struct share shares[2],
                   unsigned fills)
{
    const struct engine *engine = map->engine;
    size_t floor = rook_floor_share(sync_load(&map->floor, relaxed), part_depth(plan));
    bool good = true;

    for (size_t i = 0; i <= plan->split; i++) {
        size_t room = max_size(shares[i].entries * engine->headroom / 100, floor);
        unsigned fitting = rook_rung_for(engine, room);
        unsigned *rung = &plan->rungs[i];
        bool lopsided = plan->split && fills == 1 && fitting + LOPSIDED_RUNGS <= *rung;
        bool too_small = shares[i].entries > rung_limit(engine, *rung) &&
                         (shares[i].overflowed || (plan->split && fills == 1));

        if (lopsided || too_small)
            *rung = fitting;
        else if (shares[i].overflowed && fills % FILLS_PER_RUNG == 0)
            *rung += engine->rung_step;
        good &= !lopsided && !too_small && !shares[i].overflowed;
    }
    return good;
}

/* Starts a part's tallies from the exact count. */
static void finish_part(rook_map *map, struct segment *part, size_t entries, unsigned fills)
{
    atomic_init(&part->live, (int64_t)entries);
    atomic_init(&part->closed, (int64_t)entries >= part->limit);
    /* Colliding keys can need far more room than their number says. Shrinking would fail too. */
    if (fills > FILLS_PER_RUNG && (int64_t)entries / 2 < part->sparse)
        part->sparse = (int64_t)entries / 2;
    sync_add(&map->copies, entries, relaxed);
}

/* Steps 1 to 3. On failure the caller releases what is in `parts`. */
static rook_status build(rook_map *map, struct plan plan, struct segment *parts[2])
{
    for (unsigned fills = 1; plan.rungs[0] <= LAST_RUNG && plan.rungs[1] <= LAST_RUNG; fills++) {
        rook_status status = create_parts(map, &plan, parts);
        if (status != ROOK_OK)
            return status;

        struct share shares[2] = {{0}};
        for (size_t i = 0; i < 2 && plan.sources[i]; i++) {
            if (fills == 1)
                rook_gate_freeze(map->engine, plan.sources[i]);
            copy(map->engine, plan.sources[i], parts, shares);
        }
        if (review(map, &plan, shares, fills)) {
            finish_part(map, parts[0], shares[0].entries, fills);
            if (parts[1])
                finish_part(map, parts[1], shares[1].entries, fills);
            return ROOK_OK;
        }
        release_pair(&map->allocator, parts);
    }
    return ROOK_NO_MEMORY;
}

/* False if another succession was committed first. One that is pending is aborted. */
static bool offer(struct segment *source, struct succession *succession)
{
    struct succession *rival = NULL;
    while (!sync_cas(&source->successor, &rival, succession)) {
        uint32_t verdict = PENDING;
        if (rival && !sync_cas(&rival->verdict, &verdict, ABORTED) && verdict == COMMITTED)
            return false;
    }
    return true;
}

/*
 * A succession with one source takes effect when it is offered. A merge must take effect for both
 * sources at once, so it is offered to each as pending and takes effect when its verdict is set.
 */
static bool commit(struct succession *succession)
{
    struct segment **sources = succession->sources;
    if (!sources[1]) {
        atomic_init(&succession->verdict, COMMITTED);
        if (offer(sources[0], succession))
            return true;
        atomic_init(&succession->verdict, ABORTED);
        return false;
    }

    uint32_t pending = PENDING;
    bool offered = offer(sources[0], succession) && offer(sources[1], succession);
    if (sync_cas(&succession->verdict, &pending, offered ? COMMITTED : ABORTED) && offered)
        return true;
    for (size_t i = 0; i < 2; i++) {
        struct succession *ours = succession;
        sync_cas(&sources[i]->successor, &ours, NULL);
    }
    return false;
}

/* Step 4. Returns ROOK_OK if the succession took effect, ROOK_EXISTS if another did, or ROOK_FULL.
 */
static rook_status publish(rook_map *map, struct succession *succession)
{
    struct segment **sources = succession->sources;
    size_t old_bytes = bytes_in(sources);
    size_t new_bytes = bytes_in(succession->parts);
    uint64_t first = sources[0]->first;
    uint64_t last = segment_last(sources[1] ? sources[1] : sources[0]);
    size_t taken = max_size(old_bytes, new_bytes) - old_bytes;

    if (!rook_budget_take(map, taken))
        return ROOK_FULL;
    if (!commit(succession)) {
        rook_budget_return(map, taken);
        return ROOK_EXISTS;
    }

    for (size_t i = 0; i < 2 && sources[i]; i++) {
        rook_gate_close(sources[i]);
        if (sources[i]->notice && new_bytes > old_bytes)
            sync_store(sources[i]->notice, map, relaxed); /* see holds_up_its_page() */
    }
    rook_budget_return(map, old_bytes + taken - new_bytes);
    if (new_bytes != old_bytes)
        sync_store(&map->ceiling, 0, relaxed);
    sync_add(&map->resizes, 1, relaxed);
    if (succession->parts[1] || sources[1])
        sync_add(sources[1] ? &map->merges : &map->splits, 1, relaxed);

    rook_directory_repair(map, first, last);
    rook_retire(&succession->retired, release_succession, old_bytes);
    return ROOK_OK;
}

static rook_status attempt(rook_map *map, const struct plan *plan)
{
    if (!is_affordable(map, plan))
        return ROOK_FULL;
    rook_status status = plan->split ? rook_directory_deepen(map, part_depth(plan)) : ROOK_OK;
    if (status != ROOK_OK)
        return status;

    struct succession *succession =
        memory_allocate(&map->allocator, sizeof *succession, _Alignof(struct succession));
    if (!succession)
        return ROOK_NO_MEMORY;
    *succession = (struct succession){.sources = {plan->sources[0], plan->sources[1]},
                                      .allocator = &map->allocator};

    status = build(map, *plan, succession->parts);
    if (status == ROOK_OK)
        status = publish(map, succession);
    if (status == ROOK_OK)
        return ROOK_OK;

    /* Nobody follows a succession that is not committed, but they may have seen an aborted one. */
    release_pair(&map->allocator, succession->parts);
    if (status == ROOK_EXISTS)
        rook_retire(&succession->retired, release_succession, sizeof *succession);
    else
        release_succession(&succession->retired);
    return status;
}

void rook_replace_abandon(rook_map *map, struct segment *source)
{
    if (map->engine->lock_free && sync_load(&source->frozen, seq_cst) &&
        !committed_succession(source))
        attempt(map, &(struct plan){.sources = {source}, .rungs = {source->rung}});
    rook_gate_leave(map->engine, source);
}

rook_status rook_replace(rook_map *map, struct plan plan)
{
    bool helping = sync_load(&plan.sources[0]->frozen, seq_cst);
    rook_status status = attempt(map, &plan);
    if (status == ROOK_OK)
        return ROOK_OK;

    bool overtaken = status == ROOK_EXISTS || committed_succession(plan.sources[0]);
    for (size_t i = 0; i < 2 && plan.sources[i]; i++)
        rook_replace_abandon(map, plan.sources[i]);

    /* Undoing its own freeze is no success for a caller, who would only try the same again. */
    return overtaken || (helping && committed_succession(plan.sources[0])) ? ROOK_OK : status;
}
