/*
 * 1. Allocate the replacement, sized by the sampled counts, so that a refusal here changes nothing.
 * 2. Freeze the sources.
 * 3. Copy them privately. If the entries turn out not to suit the replacement, size another.
 * 4. Publish a forwarding record, repair the directory and retire the sources.
 *
 * Readers take no part. One that is still in a source sees what it held when it froze, which was
 * current until the record was committed, and so at some moment of the reader's call.
 *
 * A failure after step 2 ends with the sources thawed. Writers must wait for a thaw, so a lock-free
 * engine first tries a replacement of the same size, which only lack of memory can prevent.
 */
#include "table/replace.h"

#include "base/memory.h"
#include "reclaim/reclaim.h"
#include "sync/trace.h"
#include "table/budget.h"
#include "table/directory.h"
#include "table/latch.h"
#include "table/sizing.h"
#include "table/walk.h"

enum {
    /* Fills that may fail at one size, each with new hash functions, before a larger is tried. */
    FILLS_PER_CLASS = 3,
    /* A half of a split that came out this many classes too large is made again. */
    LOPSIDED_CLASSES = 4,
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

static void release_pair(struct table *table, struct segment *segments[2])
{
    for (size_t i = 0; i < 2; i++) {
        rook_segment_release(table, segments[i]);
        segments[i] = NULL;
    }
}

static void release_forwarding(rook_deferred *node)
{
    struct forwarding *record = container_of(node, struct forwarding, retired);
    /* Relaxed: the state was final before the record was retired. */
    if (sync_load(&record->state, relaxed) == COMMITTED)
        release_pair(record->table, record->sources);
    memory_release(&record->table->allocator, record, sizeof *record, _Alignof(struct forwarding));
}

static bool is_affordable(struct table *table, const struct plan *plan)
{
    size_t bytes = 0;
    for (size_t i = 0; i <= plan->split; i++)
        bytes += class_bytes(table->engine, plan->size_classes[i]);
    return rook_budget_allows(table, bytes, bytes_in(plan->sources));
}

static rook_status create_parts(struct table *table, const struct plan *plan,
                                struct segment *parts[2])
{
    if (!is_affordable(table, plan))
        return ROOK_FULL;

    unsigned depth = part_depth(plan);
    for (size_t i = 0; i <= plan->split; i++) {
        uint64_t first = plan->sources[0]->first | (i ? half_bit(depth - 1) : 0);
        parts[i] = rook_segment_create(table, first, depth, plan->size_classes[i],
                                       rook_budget_taken(table));
        if (!parts[i])
            return ROOK_NO_MEMORY;
        if (plan->dense)
            atomic_init(&parts[i]->used, ALL_STRETCHES);
    }
    return ROOK_OK;
}

static void copy(const struct engine *engine, const struct segment *source,
                 struct segment *parts[2], struct share shares[2])
{
    ASSERT(is_frozen(source));
    uint64_t high_bit = parts[1] ? half_bit(source->depth) : 0;
    struct walk walk;
    /* It skips nothing: a freeze need not acquire the last writes, but reading their slots does. */
    for (walk_begin(&walk, engine, source); walk_load(&walk, SIZE_MAX);) {
        /* Each entry is listed for both parts and counted for one: no predictor could tell which.
         */
        const void *lists[2][CHUNK_ENTRIES];
        size_t high = 0;
        for (size_t i = 0; i < walk.count; i++) {
            lists[0][i - high] = lists[1][high] = walk_entry(&walk, i);
            high += (entry_hash(walk_entry(&walk, i)) & high_bit) != 0;
        }
        for (size_t i = 0; i < 2 && parts[i]; i++) {
            size_t count = i ? high : walk.count - high;
            shares[i].entries += count;
            if (count > 0 && !shares[i].overflowed)
                shares[i].overflowed = !engine->fill(parts[i], lists[i], count);
        }
    }
}

/* Whether the parts will do. If not, corrects the plan's size classes by what the copy has shown.
 */
static bool review(const struct table *table, struct plan *plan, const struct share shares[2],
                   unsigned fills)
{
    const struct engine *engine = table->engine;
    bool good = true;

    for (size_t i = 0; i <= plan->split; i++) {
        unsigned fitting =
            class_with_room(engine, shares[i].entries, engine->headroom, plan->least_class);
        unsigned *size_class = &plan->size_classes[i];
        bool lopsided = plan->split && fills == 1 && fitting + LOPSIDED_CLASSES <= *size_class;
        bool too_small = shares[i].entries > class_limit(engine, *size_class) &&
                         (shares[i].overflowed || (plan->split && fills == 1));

        if (lopsided || too_small)
            *size_class = fitting;
        else if (shares[i].overflowed && fills % FILLS_PER_CLASS == 0)
            *size_class += engine->class_step;
        good &= !lopsided && !too_small && !shares[i].overflowed;
    }
    return good;
}

/* Starts a part's sampled count from the exact count. */
static void finish_part(struct table *table, struct segment *part, size_t entries, unsigned fills)
{
    atomic_init(&part->live, (int64_t)entries);
    atomic_init(&part->full, (int64_t)entries >= part->limit);
    /* Colliding keys can need far more room than their number says. Shrinking would fail too. */
    if (fills > FILLS_PER_CLASS && (int64_t)entries / 2 < part->sparse)
        part->sparse = (int64_t)entries / 2;
    sync_add(&table->copies, entries, relaxed);
}

/* Steps 1 to 3. On failure the caller releases what is in `parts`. */
static rook_status build(struct table *table, struct plan plan, struct segment *parts[2])
{
    for (unsigned fills = 1;
         plan.size_classes[0] <= LAST_CLASS && plan.size_classes[1] <= LAST_CLASS; fills++) {
        rook_status status = create_parts(table, &plan, parts);
        if (status != ROOK_OK)
            return status;

        struct share shares[2] = {{0}};
        for (size_t i = 0; i < 2 && plan.sources[i]; i++) {
            if (fills == 1)
                rook_latch_freeze(table->engine, plan.sources[i]);
            copy(table->engine, plan.sources[i], parts, shares);
        }
        if (review(table, &plan, shares, fills)) {
            for (size_t i = 0; i <= plan.split; i++)
                finish_part(table, parts[i], shares[i].entries, fills);
            return ROOK_OK;
        }
        release_pair(table, parts);
    }
    return ROOK_NO_MEMORY;
}

/* False if another record was committed first. One that is pending is aborted. */
static bool offer(struct segment *source, struct forwarding *record)
{
    struct forwarding *rival = NULL;
    while (!sync_cas(&source->forwarding, &rival, record)) {
        uint32_t state = PENDING;
        if (!rival)
            continue;
        trace_point("rival offered");
        /* Relaxed, like the withdrawal in commit(): only a commit matters to readers. */
        if (!sync_cas_as(&rival->state, &state, ABORTED, relaxed) && state == COMMITTED)
            return false;
    }
    return true;
}

/*
 * A record with one source takes effect when it is offered. A merge must take effect for both
 * sources at once, so it is offered to each as pending and takes effect when its state is set.
 */
static bool commit(struct forwarding *record)
{
    struct segment **sources = record->sources;
    if (!sources[1]) {
        atomic_init(&record->state, COMMITTED);
        if (offer(sources[0], record))
            return true;
        atomic_init(&record->state, ABORTED);
        return false;
    }

    uint32_t pending = PENDING;
    bool offered = offer(sources[0], record) && offer(sources[1], record);
    if (sync_cas(&record->state, &pending, offered ? COMMITTED : ABORTED) && offered)
        return true;
    trace_point("merge aborted");
    for (size_t i = 0; i < 2; i++) {
        struct forwarding *ours = record;
        sync_cas_as(&sources[i]->forwarding, &ours, NULL, relaxed);
    }
    return false;
}

/* Step 4. Returns ROOK_OK if the record took effect, ROOK_EXISTS if another did, or ROOK_FULL. */
static rook_status publish(struct table *table, struct forwarding *record)
{
    struct segment **sources = record->sources;
    size_t old_bytes = bytes_in(sources);
    size_t new_bytes = bytes_in(record->parts);
    uint64_t first = sources[0]->first;
    uint64_t last = segment_last(sources[1] ? sources[1] : sources[0]);
    size_t taken = max_size(old_bytes, new_bytes) - old_bytes;

    if (!rook_budget_take(table, taken))
        return ROOK_FULL;
    if (!commit(record)) {
        rook_budget_return(table, taken);
        return ROOK_EXISTS;
    }

    for (size_t i = 0; i < 2 && sources[i]; i++) {
        rook_latch_mark_replaced(sources[i]);
        if (sources[i]->page && new_bytes > old_bytes)
            rook_page_mark_leaving(sources[i]->page, table); /* see holds_up_its_page() */
    }
    rook_budget_return(table, old_bytes + taken - new_bytes);
    if (new_bytes != old_bytes)
        sync_store(&table->ceiling, 0, relaxed);
    /* Beyond the model: see resizes_of() in sample.c. Whoever sees the count sees the commit. */
    sync_add(&table->resizes, 1, release);
    if (record->parts[1] || sources[1])
        sync_add(sources[1] ? &table->merges : &table->splits, 1, relaxed);

    rook_directory_repair(table, first, last);
    for (size_t i = 0; i < 2 && sources[i] && table->engine->disown; i++)
        old_bytes += table->engine->disown(sources[i]);
    rook_retire(&record->retired, release_forwarding, old_bytes);
    return ROOK_OK;
}

static rook_status attempt(struct table *table, const struct plan *plan)
{
    if (!is_affordable(table, plan))
        return ROOK_FULL;
    rook_status status = before_allocating(BACKLOG_MEMORY);
    if (status == ROOK_OK && plan->split)
        status = rook_directory_deepen(table, part_depth(plan));
    if (status != ROOK_OK)
        return status;

    struct forwarding *record =
        memory_allocate(&table->allocator, sizeof *record, _Alignof(struct forwarding));
    if (!record)
        return ROOK_NO_MEMORY;
    *record = (struct forwarding){.sources = {plan->sources[0], plan->sources[1]}, .table = table};

    status = build(table, *plan, record->parts);
    if (status == ROOK_OK)
        status = publish(table, record);
    if (status == ROOK_OK)
        return ROOK_OK;

    /* Nobody follows a record that is not committed, but they may have seen an aborted one. */
    release_pair(table, record->parts);
    if (status == ROOK_EXISTS)
        rook_retire(&record->retired, release_forwarding, sizeof *record);
    else
        release_forwarding(&record->retired);
    return status;
}

void rook_replace_abandon(struct table *table, struct segment *source)
{
    /* Relaxed, here and below: to miss another member's freeze is to have come before it. */
    if (table->engine->lock_free && sync_load(&source->frozen, relaxed) &&
        !committed_forwarding(source))
        attempt(table, &(struct plan){.sources = {source}, .size_classes = {source->size_class}});
    rook_latch_leave(table->engine, source);
}

rook_status rook_replace(struct table *table, struct plan plan)
{
    bool helping = sync_load(&plan.sources[0]->frozen, relaxed);
    rook_status status = attempt(table, &plan);
    if (status == ROOK_OK)
        return ROOK_OK;

    bool overtaken = status == ROOK_EXISTS || committed_forwarding(plan.sources[0]);
    for (size_t i = 0; i < 2 && plan.sources[i]; i++)
        rook_replace_abandon(table, plan.sources[i]);

    /* Undoing its own freeze is no success for a caller, who would only try the same again. */
    return overtaken || (helping && committed_forwarding(plan.sources[0])) ? ROOK_OK : status;
}
