/*
 * Where byte entries lie. They are appended to *blocks*, and a block is retired whole once none of
 * its entries is in the cache. Blocks suit entries of any size alike, so memory that held small
 * values can next hold large ones. An entry that is large beside a block has a *solo* block.
 *
 * A thread appends to the *open* block of its *lane*. A full block is *sealed*. To be rid of its
 * dead entries, a sealed block is *condemned* and its *survivors* are copied (space.c). They have
 * open blocks of their own, as they are likely to outlive new entries.
 *
 *     open --> sealed --> condemned --> released
 *     `-- footprint --'   `- backlog -'
 *
 * Every call is safe from any thread. The counts only steer, so every access to them is relaxed.
 */
#ifndef ROOK_CACHE_LOG_H
#define ROOK_CACHE_LOG_H

#include "cache/entry.h"
#include "cache/pool.h"

enum generation { NEW_ENTRIES, SURVIVORS, GENERATIONS };

enum {
    OPEN_SHARE = 32, /* open blocks take about this share of the entries' weight */
    DEAD_SHARE = 7,  /* in its weight an entry pays for this share of its size in dead space */
};

struct block;

struct lane {
    _Alignas(CACHE_LINE) struct lock lock;
    bool is_used;
    struct {
        struct block *block;
        size_t end; /* of the entries so far */
        size_t size;
    } open[GENERATIONS];
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): fields share lines by who writes */
struct log {
    /* Fixed at creation. */
    struct pool *pool;
    size_t prefix; /* the bytes before each entry */
    void (*removed)(rook_bytes key, rook_bytes value, rook_cache_cause cause, void *context);
    void *context;

    _Atomic(struct lane *) lanes; /* one for each shard of threads, or NULL; set once */
    atomic_size_t lanes_used;     /* so far */
    bool hook_has_run;            /* only callbacks touch it, and they run one at a time */
    struct lane first_lane;

    _Alignas(CACHE_LINE) atomic_size_t footprint;
    atomic_size_t open_bytes;
    _Alignas(CACHE_LINE) struct lock lock; /* of the two lists */
    struct ring sealed;
    struct ring solos;
};

/* How an entry is to be stored. */
struct entry_plan {
    uint32_t key_size;
    uint32_t value_size;
    size_t span;       /* its bytes in a block */
    size_t block_size; /* of a new block for it */
    size_t lanes;      /* that may take it */
    bool is_solo;
};

void rook_log_open(struct log *log, struct pool *pool, const rook_cache_options *options);

/*
 * Frees some blocks at once, and runs no hook. Returns true when all are gone. Nothing may be
 * retired and not yet released.
 */
bool rook_log_close_step(struct log *log);

static inline size_t log_footprint(const struct log *log)
{
    return sync_load(&log->footprint, relaxed);
}

/* `weight` is about that of all the entries in the cache. */
struct entry_plan rook_log_plan(const struct log *log, size_t key_size, size_t value_size,
                                size_t weight);

/* Of a new block now. A log that is small, and seldom written, has smaller ones than planned. */
size_t rook_log_block_size(const struct log *log, const struct entry_plan *plan);

/*
 * These two make a pending entry that has only its sizes. Other threads may wait for it to be
 * stored or gone, so its caller must wait for nothing but locks until then. The first gives NULL if
 * it takes a new block, and the second without memory.
 */
struct byte_entry *rook_log_append(struct log *log, const struct entry_plan *plan,
                                   enum generation generation);
struct byte_entry *rook_log_extend(struct log *log, const struct entry_plan *plan,
                                   enum generation generation);

/*
 * Gives up an entry, in the read section in which it became gone. If it has a cause, `removed` runs
 * after a grace period.
 */
void rook_log_free(struct log *log, struct byte_entry *stored);

/* Seals all open blocks if they are too large for `weight`. */
void rook_log_seal_excess(struct log *log, size_t weight);

/*
 * Condemns a block that is much emptier than most, and counts it in the backlog. NULL if the
 * footprint is within `allowed` by now, or if no block is worth it.
 */
struct block *rook_log_condemn(struct log *log, size_t allowed);

/* The entry of a condemned block that follows `previous`, or the first. NULL after the last. */
struct byte_entry *rook_log_next_entry(struct block *block, struct byte_entry *previous);

/* Retires a condemned block whose entries are all gone. */
void rook_log_retire(struct block *block);

/* Takes a condemnation back. */
void rook_log_reprieve(struct block *block);

#endif
