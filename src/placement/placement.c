/*
 * The public calls. A placement points to its current edition: one block that holds a layout, with
 * its members, their names and its tables. A writer takes the lock, builds a new edition,
 * publishes it with one store, where the change takes effect, and retires the old one. A reader
 * loads the pointer once, inside a read section.
 */
#include "base/bits.h"
#include "base/memory.h"
#include "base/options.h"
#include "placement/roster.h"
#include "reclaim/reclaim.h"
#include "sync/lock.h"
#include "sync/rcu.h"

struct edition {
    struct layout layout;
    const rook_allocator *allocator; /* the placement's, which outlives its editions */
    size_t bytes;
    rook_deferred retired;
};

struct rook_placement {
    _Atomic(struct edition *) current; /* NULL while there are no nodes */
    const struct strategy *strategy;
    struct settings settings;
    struct lock writers;
    struct retired_structure retired;
};

static const struct strategy *const strategies[] = {
    [ROOK_PLACE_RING] = &rook_ring_strategy,
    [ROOK_PLACE_SHARE] = &rook_share_strategy,
    [ROOK_PLACE_KETAMA] = &rook_ketama_strategy,
};

/* The caller is in a read section or holds the lock. Acquire pairs with publish(). */
static struct edition *current_edition(const rook_placement *placement)
{
    return sync_load(&placement->current, acquire);
}

static size_t count_in(const struct edition *edition)
{
    return edition ? edition->layout.count : 0;
}

static void release_edition(rook_deferred *node)
{
    struct edition *edition = container_of(node, struct edition, retired);
    memory_release(edition->allocator, edition, edition->bytes, CACHE_LINE);
}

/* The caller holds the lock. */
static void publish(rook_placement *placement, struct edition *edition)
{
    struct edition *old = current_edition(placement);
    /* Release pairs with current_edition(): whoever sees the pointer sees the finished tables. */
    sync_store(&placement->current, edition, release);
    if (old)
        rook_retire(&old->retired, release_edition, old->bytes);
}

static rook_status begin_change(rook_placement *placement)
{
    rook_status status = before_allocating(BACKLOG_MEMORY);
    if (status == ROOK_OK)
        lock_acquire(&placement->writers);
    return status;
}

static void end_change(rook_placement *placement)
{
    lock_release(&placement->writers);
    after_write(NO_ADMISSION);
}

/* `old` has one member more or fewer, or is NULL. Amending is only a faster way to build. */
static void fill_tables(const rook_placement *placement, const struct layout *layout,
                        const struct layout *old)
{
    const struct strategy *strategy = placement->strategy;
    if (!old || !strategy->amend || !strategy->amend(layout, old, &placement->settings.allocator))
        strategy->build(layout);
}

static rook_status build_and_publish(rook_placement *placement, const struct roster *roster,
                                     const struct layout *old)
{
    const struct settings *settings = &placement->settings;
    size_t tables_at = round_up(sizeof(struct edition) + rook_roster_bytes(roster), CACHE_LINE);
    size_t bytes = tables_at + placement->strategy->table_bytes(roster->count);
    if (sizeof *placement + bytes > settings->max_bytes)
        return ROOK_FULL;
    struct edition *edition = rook_memory_allocate_large(&settings->allocator, bytes, CACHE_LINE);
    if (!edition)
        return ROOK_NO_MEMORY;

    *edition = (struct edition){
        .layout = {.seed = settings->seed, .tables = (char *)edition + tables_at},
        .allocator = &settings->allocator,
        .bytes = bytes,
    };
    rook_roster_copy(roster, &edition->layout, edition + 1);
    fill_tables(placement, &edition->layout, old);
    publish(placement, edition);
    return ROOK_OK;
}

/* The next members: those `kept`, but for the one `dropped`, and then those `added`. */
struct change {
    const struct layout *kept; /* NULL for none; otherwise only one member comes or goes */
    const struct member *dropped;
    const rook_node *added;
    size_t added_count;
};

static size_t count_kept(struct change change)
{
    return change.kept ? change.kept->count : 0;
}

static rook_status gather(struct roster *roster, struct change change)
{
    struct member *next = roster->members;
    for (size_t i = 0; i < count_kept(change); i++) {
        if (&change.kept->members[i] != change.dropped)
            *next++ = change.kept->members[i];
    }
    for (size_t i = 0; i < change.added_count; i++) {
        rook_status status = rook_member_read(roster->strategy, change.added[i], next++);
        if (status != ROOK_OK)
            return status;
    }
    return rook_roster_check(roster) ? ROOK_OK : ROOK_INVALID;
}

/* The caller holds the lock. */
static rook_status apply(rook_placement *placement, struct change change)
{
    size_t count = count_kept(change) - (change.dropped != NULL) + change.added_count;
    if (count > ROOK_PLACEMENT_MAX_NODES)
        return ROOK_TOO_LARGE;
    if (count == 0) {
        publish(placement, NULL);
        return ROOK_OK;
    }

    struct roster roster;
    if (!rook_roster_open(&roster, placement->strategy, count, &placement->settings.allocator))
        return ROOK_NO_MEMORY;
    rook_status status = gather(&roster, change);
    if (status == ROOK_OK)
        status = build_and_publish(placement, &roster, change.kept);
    rook_roster_close(&roster, &placement->settings.allocator);
    return status;
}

/* The caller holds the lock. */
static struct change keep_all(const rook_placement *placement)
{
    const struct edition *edition = current_edition(placement);
    return (struct change){.kept = edition ? &edition->layout : NULL};
}

rook_status rook_placement_create(const rook_options *options, rook_strategy strategy,
                                  rook_placement **placement)
{
    struct settings settings;
    if (BEGIN_CREATING(options, &settings, placement) != ROOK_OK ||
        (unsigned)strategy > ROOK_PLACE_KETAMA)
        return ROOK_INVALID;
    if (sizeof(rook_placement) > settings.max_bytes)
        return ROOK_FULL;
    if (before_allocating(BACKLOG_MEMORY) != ROOK_OK)
        return ROOK_WOULD_DEADLOCK;
    rook_placement *created =
        memory_allocate(&settings.allocator, sizeof *created, _Alignof(rook_placement));
    if (!created)
        return ROOK_NO_MEMORY;

    *created = (rook_placement){.strategy = strategies[strategy], .settings = settings};
    *placement = created;
    return ROOK_OK;
}

static bool release_placement(struct retired_structure *retired)
{
    rook_placement *placement = container_of(retired, rook_placement, retired);
    struct edition *edition = current_edition(placement);
    if (edition)
        release_edition(&edition->retired);
    memory_release(&placement->settings.allocator, placement, sizeof *placement,
                   _Alignof(rook_placement));
    return true;
}

void rook_placement_destroy(rook_placement *placement)
{
    if (!placement)
        return;
    const struct edition *edition = current_edition(placement);
    rook_destroy_structure(&placement->retired, BACKLOG_MEMORY, release_placement,
                           sizeof *placement + (edition ? edition->bytes : 0));
}

rook_status rook_placement_set(rook_placement *placement, const rook_node *nodes, size_t count)
{
    if (count && !nodes)
        return ROOK_INVALID;
    rook_status status = begin_change(placement);
    if (status != ROOK_OK)
        return status;
    status = apply(placement, (struct change){.added = nodes, .added_count = count});
    end_change(placement);
    return status;
}

rook_status rook_placement_join(rook_placement *placement, rook_node node)
{
    rook_status status = begin_change(placement);
    if (status != ROOK_OK)
        return status;
    struct change change = keep_all(placement);
    change.added = &node;
    change.added_count = 1;
    status = apply(placement, change);
    end_change(placement);
    return status;
}

rook_status rook_placement_leave(rook_placement *placement, const char *name)
{
    struct member leaver;
    rook_status status =
        rook_member_read(placement->strategy, (rook_node){.name = name, .weight = 1}, &leaver);
    if (status == ROOK_OK)
        status = begin_change(placement);
    if (status != ROOK_OK)
        return status;

    struct change change = keep_all(placement);
    for (size_t i = 0; i < count_kept(change) && !change.dropped; i++) {
        if (rook_member_compare(&change.kept->members[i], &leaver) == 0)
            change.dropped = &change.kept->members[i];
    }
    status = change.dropped ? apply(placement, change) : ROOK_NOT_FOUND;
    end_change(placement);
    return status;
}

static void choose_ids(const struct strategy *strategy, const struct layout *layout, rook_bytes key,
                       size_t wanted, uint64_t *ids)
{
    if (layout->count == 1) {
        ids[0] = layout->members[0].id;
        return;
    }
    strategy->choose(layout, key, wanted, ids);
    for (size_t i = 0; i < wanted; i++)
        ids[i] = layout->members[ids[i]].id;
}

size_t rook_placement_locate(const rook_placement *placement, rook_bytes key, size_t replicas,
                             uint64_t *ids)
{
    READ_SECTION();
    const struct edition *edition = current_edition(placement);
    size_t count = min_size(replicas, count_in(edition));
    if (count)
        choose_ids(placement->strategy, &edition->layout, key, count, ids);
    return count;
}

size_t rook_placement_size(const rook_placement *placement)
{
    READ_SECTION();
    return count_in(current_edition(placement));
}
