/* Appending to a log: the sizes of blocks, and the lanes in which they are open. */
#include "cache/block.h"
#include "sync/shard.h"

enum {
    LARGEST_BLOCK_BYTES = WORD << OFFSET_BITS, /* a huge page */
    FIRST_BLOCK_BYTES = 512,
    SOLO_SHARE = 16, /* of a block, from which a large entry is solo */

    /* What a log of any size may have open, in pages: with one lane, and with many. */
    PAGES_FOR_A_LANE = GENERATIONS * ENTRIES_PER_BLOCK * FEWEST_MAPPED_PAGES,
    PAGES_FOR_ALL_LANES = 4 * PAGES_FOR_A_LANE,
    OPEN_EXCESS = 3, /* times what is allowed, at which all open blocks are sealed */
};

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
        rook_log_seal_block(log, old, old_end);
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
        rook_log_list_block(log, block);
        return carve_entry(block, BLOCK_HEADER, plan);
    }

    struct lane *lane = lock_own_lane(log, plan);
    struct byte_entry *stored = append_to_lane(lane, plan, generation);
    if (stored) { /* another thread has opened a block meanwhile */
        lock_release(&lane->lock);
        rook_log_free_block(block);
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

void rook_log_close_lanes(struct log *log)
{
    struct lane *lanes = other_lanes(log);
    for (size_t i = 0; i < (size_t)(lanes ? rook_shard_count() : 1) * GENERATIONS; i++) {
        struct block *block = lane_at(log, i / GENERATIONS)->open[i % GENERATIONS].block;
        if (block)
            rook_log_free_block(block);
    }
    if (lanes)
        rook_pool_give(log->pool, lanes, lanes_bytes(), _Alignof(struct lane));
}
