#include "cache/log.h"

#include "sync/shard.h"

#if UNDER_ASAN
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#endif

enum {
    LARGEST_BLOCK_BYTES = WORD << OFFSET_BITS, /* a huge page */
    ENTRIES_PER_BLOCK = 8,                     /* at least, so that the end of one wastes little */
    SOLO_SHARE = 16,                           /* of a block, from which a large entry is solo */
    FIRST_BLOCK_BYTES = 512,
    WORTHWHILE_SHARE = 16, /* of a block, that must be dead for it to be condemned */
    BLOCKS_COMPARED = 24,

    /* What a log of any size may have open, in pages: with one lane, and with many. */
    PAGES_FOR_A_LANE = GENERATIONS * ENTRIES_PER_BLOCK * FEWEST_MAPPED_PAGES,
    PAGES_FOR_ALL_LANES = 4 * PAGES_FOR_A_LANE,
    OPEN_EXCESS = 3,
};

struct block {
    union {
        struct ring listed;
        rook_deferred retirement;
    };
    struct log *log;
    size_t size;
    uint32_t end;          /* of its entries, once it is sealed */
    uint32_t usable;       /* what `live` would be if none of it were wasted */
    _Atomic uint32_t live; /* the spans of entries that are not freed; more while it is open */
    _Atomic uint32_t pins; /* one until it is retired, and one for each entry that is retired */
    bool is_solo;
    bool is_sealed; /* and not condemned */
};

enum { BLOCK_HEADER = CACHE_LINE };
_Static_assert(sizeof(struct block) <= BLOCK_HEADER, "entries follow the header");

void rook_log_open(struct log *log, struct pool *pool, const rook_cache_options *options)
{
    *log = (struct log){
        .pool = pool,
        .prefix = options->extend_on_hit ? sizeof(uint64_t) : 0,
        .removed = options->removed,
        .context = options->context,
    };
    ring_init(&log->sealed);
    ring_init(&log->solos);
}

static void free_block(struct block *block)
{
    ASAN_UNPOISON_MEMORY_REGION(block, block->size);
    rook_pool_give(block->log->pool, block, block->size, _Alignof(struct block));
}

static void unpin_block(struct block *block)
{
    /* The last to unpin frees it, after all that the others did. */
    if (sync_sub(&block->pins, 1, acq_rel) != 1)
        return;
    struct log *log = block->log;
    /* In this order, so that the block finds room among the spares. */
    rook_account_release(&log->pool->backlog, block->size);
    free_block(block);
}

static void release_block(rook_deferred *retirement)
{
    unpin_block(container_of(retirement, struct block, retirement));
}

void rook_log_retire(struct block *block)
{
    rook_retire(&block->retirement, release_block, block->size);
}

/* Needs the log's lock. */
static void condemn_block(struct log *log, struct block *block)
{
    ring_unlink(&block->listed);
    block->is_sealed = false;
    sync_sub(&log->footprint, block->size, relaxed);
    rook_account_add(&log->pool->backlog, block->size);
}

/* Needs a read section, since a thread that has condemned the block may retire it at any time. */
static void lose_live_bytes(struct log *log, struct block *block, size_t bytes)
{
    /* Whoever retires the block does so after all that the others did to its entries. */
    if (sync_sub(&block->live, (uint32_t)bytes, acq_rel) != bytes)
        return;
    lock_acquire(&log->lock);
    bool is_ours = block->is_sealed;
    if (is_ours)
        condemn_block(log, block);
    lock_release(&log->lock);
    if (is_ours)
        rook_log_retire(block);
}

static void list_block(struct log *log, struct block *block)
{
    lock_acquire(&log->lock);
    ring_append(block->is_solo ? &log->solos : &log->sealed, &block->listed);
    block->is_sealed = true;
    lock_release(&log->lock);
}

/* For a block that no lane has any more. */
static void seal_block(struct log *log, struct block *block, size_t end)
{
    size_t size = block->size;
    block->end = (uint32_t)end;
    bool is_full = size - end <= size / ENTRIES_PER_BLOCK;
    block->usable = (uint32_t)((is_full ? end : size) - BLOCK_HEADER);
    sync_sub(&log->open_bytes, size, relaxed);

    READ_SECTION();
    list_block(log, block);
    lose_live_bytes(log, block, size - (end - BLOCK_HEADER));
}

void rook_log_reprieve(struct block *block)
{
    struct log *log = block->log;
    size_t size = block->size;
    sync_add(&log->footprint, size, relaxed);
    list_block(log, block);
    rook_account_release(&log->pool->backlog, size);
}

static size_t power_of_two_within(size_t size)
{
    return size ? (size_t)1 << (63 - __builtin_clzll(size)) : 1;
}

static size_t power_of_two_for(size_t size)
{
    return power_of_two_within(2 * size - 1);
}

static size_t open_bytes_allowed(const struct log *log, size_t weight)
{
    return max_size(weight / OPEN_SHARE, PAGES_FOR_ALL_LANES * log->pool->page);
}

struct entry_plan rook_log_plan(const struct log *log, size_t key_size, size_t value_size,
                                size_t weight)
{
    size_t page = log->pool->page;
    size_t span = log->prefix + byte_entry_size(key_size, value_size);
    struct entry_plan plan = {(uint32_t)key_size, (uint32_t)value_size, span, 0, 1, false};

    /* The more lanes there are, the smaller their blocks. */
    size_t open = max_size(weight / OPEN_SHARE, PAGES_FOR_A_LANE * page);
    size_t lanes = power_of_two_for(max_size(sync_load(&log->lanes_used, relaxed), 1));
    size_t usual =
        min_size(power_of_two_within(open / GENERATIONS) >> lowest_bit(lanes), LARGEST_BLOCK_BYTES);
    plan.is_solo = pool_is_large(log->pool, span) && span >= usual / SOLO_SHARE;
    if (plan.is_solo) {
        plan.block_size = round_up(BLOCK_HEADER + span, page);
        return plan;
    }

    size_t least = power_of_two_for(max_size(span * ENTRIES_PER_BLOCK, FEWEST_MAPPED_PAGES * page));
    plan.block_size = min_size(max_size(usual, least), LARGEST_BLOCK_BYTES);
    plan.lanes =
        power_of_two_within(open_bytes_allowed(log, weight) / GENERATIONS >> lowest_bit(least));
    return plan;
}

size_t rook_log_block_size(const struct log *log, const struct entry_plan *plan)
{
    if (plan->is_solo)
        return plan->block_size;
    size_t held = log_footprint(log) + pool_backlog(log->pool);
    size_t modest = max_size(max_size(held / 2, FIRST_BLOCK_BYTES), BLOCK_HEADER + plan->span);
    return min_size(plan->block_size, power_of_two_for(modest));
}

static struct lane *other_lanes(const struct log *log)
{
    /* Acquire pairs with add_lanes(). */
    return sync_load(&log->lanes, acquire);
}

static size_t lanes_bytes(void)
{
    return rook_shard_count() * sizeof(struct lane);
}

/* Without memory, all threads go on sharing the first lane. */
static void add_lanes(struct log *log)
{
    struct lane *lanes = rook_pool_take(log->pool, lanes_bytes(), _Alignof(struct lane));
    if (!lanes)
        return;
    memset(lanes, 0, lanes_bytes());
    if (!sync_cas_as(&log->lanes, &(struct lane *){NULL}, lanes, release))
        rook_pool_give(log->pool, lanes, lanes_bytes(), _Alignof(struct lane));
}

static struct lane *lane_at(struct log *log, size_t index)
{
    struct lane *lanes = other_lanes(log);
    return lanes && index ? &lanes[index] : &log->first_lane;
}

static struct lane *lock_own_lane(struct log *log, const struct entry_plan *plan)
{
    struct lane *lane = lane_at(log, this_shard() & (plan->lanes - 1));
    lock_acquire(&lane->lock);
    return lane;
}

static struct byte_entry *carve_entry(struct block *block, size_t at, const struct entry_plan *plan)
{
    ASAN_UNPOISON_MEMORY_REGION((char *)block + at, plan->span);
    size_t offset = at + block->log->prefix;
    struct byte_entry *stored = (struct byte_entry *)(void *)((char *)block + offset);
    *stored = (struct byte_entry){
        .entry = {.offset = offset / WORD & ((1U << OFFSET_BITS) - 1),
                  .place = PLACE_PENDING,
                  .cause = NO_CAUSE},
        .key_size = plan->key_size,
        .value_size = plan->value_size,
    };
    return stored;
}

/* Needs the lane's lock. */
static struct byte_entry *append_to_lane(struct lane *lane, const struct entry_plan *plan,
                                         enum generation generation)
{
    size_t at = lane->open[generation].end;
    if (plan->span > lane->open[generation].size - at)
        return NULL;
    lane->open[generation].end += plan->span;
    return carve_entry(lane->open[generation].block, at, plan);
}

struct byte_entry *rook_log_append(struct log *log, const struct entry_plan *plan,
                                   enum generation generation)
{
    if (plan->is_solo)
        return NULL;
    struct lane *lane = lock_own_lane(log, plan);
    struct byte_entry *stored = append_to_lane(lane, plan, generation);
    lock_release(&lane->lock);
    return stored;
}

/* Opens `fresh`, or nothing, in a locked lane, and unlocks it. Seals the block that was open. */
static void swap_open_block(struct log *log, struct lane *lane, enum generation generation,
                            struct block *fresh, size_t end)
{
    struct block *old = lane->open[generation].block;
    size_t old_end = lane->open[generation].end;
    lane->open[generation].block = fresh;
    lane->open[generation].end = end;
    lane->open[generation].size = fresh ? fresh->size : 0;
    lock_release(&lane->lock);
    if (old)
        seal_block(log, old, old_end);
}

struct byte_entry *rook_log_extend(struct log *log, const struct entry_plan *plan,
                                   enum generation generation)
{
    size_t size = rook_log_block_size(log, plan);
    if (!plan->is_solo && pool_is_large(log->pool, size) && !other_lanes(log))
        add_lanes(log);
    struct block *block = rook_pool_take(log->pool, size, _Alignof(struct block));
    if (!block)
        return NULL;
    size_t live = plan->is_solo ? plan->span : size;
    *block = (struct block){
        .log = log, .size = size, .live = (uint32_t)live, .pins = 1, .is_solo = plan->is_solo};
    ASAN_POISON_MEMORY_REGION((char *)block + BLOCK_HEADER, size - BLOCK_HEADER);
    if (plan->is_solo) {
        sync_add(&log->footprint, size, relaxed);
        list_block(log, block);
        return carve_entry(block, BLOCK_HEADER, plan);
    }

    struct lane *lane = lock_own_lane(log, plan);
    struct byte_entry *stored = append_to_lane(lane, plan, generation);
    if (stored) { /* another thread has opened a block meanwhile */
        lock_release(&lane->lock);
        free_block(block);
        return stored;
    }
    if (!lane->is_used && other_lanes(log)) {
        lane->is_used = true;
        sync_add(&log->lanes_used, 1, relaxed);
    }
    sync_add(&log->footprint, size, relaxed);
    sync_add(&log->open_bytes, size, relaxed);
    stored = carve_entry(block, BLOCK_HEADER, plan);
    swap_open_block(log, lane, generation, block, BLOCK_HEADER + plan->span);
    return stored;
}

void rook_log_seal_excess(struct log *log, size_t weight)
{
    if (sync_load(&log->open_bytes, relaxed) <= OPEN_EXCESS * open_bytes_allowed(log, weight))
        return;
    for (size_t i = 0; i < (size_t)rook_shard_count() * GENERATIONS; i++) {
        struct lane *lane = lane_at(log, i / GENERATIONS);
        lock_acquire(&lane->lock);
        swap_open_block(log, lane, i % GENERATIONS, NULL, 0);
    }
}

static struct block *block_of(struct byte_entry *stored)
{
    return (struct block *)(void *)((char *)stored - (size_t)stored->entry.offset * WORD);
}

static size_t span_of(const struct log *log, const struct byte_entry *stored)
{
    return log->prefix + byte_entry_size(stored->key_size, stored->value_size);
}

static void release_stored(rook_deferred *retirement)
{
    struct byte_entry *stored = container_of(retirement, struct byte_entry, entry.retirement);
    struct block *block = block_of(stored);
    struct log *log = block->log;
    if (stored->entry.cause != NO_CAUSE) {
        if (!log->hook_has_run) /* every store would take the line from the writers */
            log->hook_has_run = true;
        log->removed(stored_key(stored), stored_value(stored), stored->entry.cause, log->context);
    }

    /* The block may last much longer, and would hide a late reader from the sanitizers. */
    size_t size = byte_entry_size(stored->key_size, stored->value_size) - sizeof *stored;
    if (UNDER_TSAN)
        memset(stored->bytes, 0, size);
    ASAN_POISON_MEMORY_REGION(stored->bytes, size);
    unpin_block(block);
}

void rook_log_free(struct log *log, struct byte_entry *stored)
{
    struct block *block = block_of(stored);
    size_t span = span_of(log, stored);
    bool has_hook = log->removed && stored->entry.cause != NO_CAUSE;
    if (has_hook || UNDER_ASAN || UNDER_TSAN) {
        if (!has_hook)
            stored->entry.cause = NO_CAUSE;
        /* Relaxed: the block keeps its first pin until our read section has ended. */
        sync_add(&block->pins, 1, relaxed);
        (has_hook ? rook_retire_callback : rook_retire)(&stored->entry.retirement, release_stored,
                                                        sizeof *stored);
    }
    lose_live_bytes(log, block, span);
}

/* In 256ths of its size. */
static size_t waste_in(const struct block *block)
{
    size_t live = sync_load(&block->live, relaxed);
    return live < block->usable ? (block->usable - live) * 256 / block->size : 0;
}

/* Compares the next few blocks, and more if none of those will do. Needs the log's lock. */
static struct block *find_emptiest(struct log *log)
{
    struct block *emptiest = NULL;
    size_t most = 256 / WORTHWHILE_SHARE - 1;
    struct ring *link = log->sealed.next;
    for (size_t i = 0; link != &log->sealed && (i < BLOCKS_COMPARED || !emptiest); i++) {
        struct block *block = container_of(link, struct block, listed);
        size_t waste = waste_in(block);
        if (waste > most) {
            most = waste;
            emptiest = block;
        }
        link = link->next;
    }
    if (link != &log->sealed) { /* the next search begins there */
        ring_unlink(&log->sealed);
        ring_append(link, &log->sealed);
    }
    return emptiest;
}

struct block *rook_log_condemn(struct log *log, size_t allowed)
{
    lock_acquire(&log->lock);
    struct block *block = log_footprint(log) > allowed ? find_emptiest(log) : NULL;
    if (block)
        condemn_block(log, block);
    lock_release(&log->lock);
    return block;
}

struct byte_entry *rook_log_next_entry(struct block *block, struct byte_entry *previous)
{
    char *next = previous ? (char *)previous + span_of(block->log, previous)
                          : (char *)block + BLOCK_HEADER + block->log->prefix;
    return next < (char *)block + block->end ? (struct byte_entry *)(void *)next : NULL;
}

bool rook_log_close_step(struct log *log)
{
    enum { BLOCKS_PER_STEP = 64 };
    for (int freed = 0; !ring_is_empty(&log->sealed) || !ring_is_empty(&log->solos); freed++) {
        if (freed == BLOCKS_PER_STEP)
            return false;
        struct ring *link = (ring_is_empty(&log->sealed) ? &log->solos : &log->sealed)->next;
        ring_unlink(link);
        free_block(container_of(link, struct block, listed));
    }
    struct lane *lanes = other_lanes(log);
    for (size_t i = 0; i < (size_t)(lanes ? rook_shard_count() : 1) * GENERATIONS; i++) {
        struct block *block = lane_at(log, i / GENERATIONS)->open[i % GENERATIONS].block;
        if (block)
            free_block(block);
    }
    if (lanes)
        rook_pool_give(log->pool, lanes, lanes_bytes(), _Alignof(struct lane));
    return true;
}
