/* The blocks of a log, from when they are sealed. */
#include "cache/block.h"

enum {
    WORTHWHILE_SHARE = 16, /* of a block, that must be dead for it to be condemned */
    BLOCKS_COMPARED = 24,
};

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

void rook_log_free_block(struct block *block)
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
    rook_log_free_block(block);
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

void rook_log_list_block(struct log *log, struct block *block)
{
    lock_acquire(&log->lock);
    ring_append(block->is_solo ? &log->solos : &log->sealed, &block->listed);
    block->is_sealed = true;
    lock_release(&log->lock);
}

void rook_log_seal_block(struct log *log, struct block *block, size_t end)
{
    size_t size = block->size;
    block->end = (uint32_t)end;
    bool is_full = size - end <= size / ENTRIES_PER_BLOCK;
    block->usable = (uint32_t)((is_full ? end : size) - BLOCK_HEADER);
    sync_sub(&log->open_bytes, size, relaxed);

    READ_SECTION();
    rook_log_list_block(log, block);
    lose_live_bytes(log, block, size - (end - BLOCK_HEADER));
}

void rook_log_reprieve(struct block *block)
{
    struct log *log = block->log;
    size_t size = block->size;
    sync_add(&log->footprint, size, relaxed);
    rook_log_list_block(log, block);
    rook_account_release(&log->pool->backlog, size);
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
        account_note_progress(&log->pool->backlog); /* a slow hook is not a blocked one */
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
    if (has_hook || IS_SANITIZED) {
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
        rook_log_free_block(container_of(link, struct block, listed));
    }
    rook_log_close_lanes(log);
    return true;
}
