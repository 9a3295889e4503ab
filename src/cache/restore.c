/* Filling a cache from a file. It takes the ranks from the top until the cache is full. */
#include "base/memory.h"
#include "cache/bytes.h"
#include "cache/objects.h"
#include "cache/rank.h"
#include "file/reader.h"
#include "nodes/publish.h"

#include <errno.h>

enum { OVERHEAD_PER_ENTRY = 64 }; /* in the index and the timers, at most */

/* Makes the objects of a cache that holds such. */
struct decoder {
    rook_status (*decode)(rook_bytes, rook_bytes, rook_cache_decoded *, void *);
    void *context;
    rook_cache_decoded latest;
};

/* What the entries of one rank would take, or a little more. */
struct demand {
    size_t entries;
    size_t bytes;
};

struct cache_load {
    rook_cache *cache;
    struct decoder *decoder; /* NULL for a cache of bytes */
    rook_file_reader *reader;
    uint64_t start;    /* by the cache's clock */
    uint64_t downtime; /* from the save until then, or a little later */
    size_t lowest;     /* the present pass stores the ranks from this one, */
    size_t end;        /* to before this */
    struct demand demands[RANKS];
    size_t lightest[RANKS]; /* the least weight of an entry, or 0 if the rank has none */
};

static size_t rank_of_record(const struct file_record *record)
{
    return min_size(record->uses, RANKS - 1);
}

/* `*weight` is 0 if the entry has expired, or could never fit. An object is decoded for that. */
static rook_status weigh_record(const struct cache_load *load, const struct file_record *record,
                                size_t *weight)
{
    struct decoder *decoder = load->decoder;
    *weight = 0;
    if (record->life_ns != ROOK_CACHE_FOREVER && record->life_ns <= load->downtime)
        return ROOK_OK;
    rook_status status =
        decoder ? decoder->decode(record->key, record->value, &decoder->latest, decoder->context)
                : ROOK_OK;
    if (status != ROOK_OK)
        return status;
    size_t bytes = decoder ? rook_cache_weigh_object(load->cache, decoder->latest.extra_bytes)
                           : rook_cache_weigh(load->cache, record->key.size, record->value.size);
    *weight = bytes <= cache_capacity(load->cache) ? bytes : 0;
    return ROOK_OK;
}

static rook_status tally_record(struct cache_load *load, const struct file_record *record)
{
    size_t weight = 0;
    rook_status status = weigh_record(load, record, &weight);
    if (weight) {
        size_t rank = rank_of_record(record);
        load->demands[rank].entries++;
        load->demands[rank].bytes += weight + OVERHEAD_PER_ENTRY;
        if (!load->lightest[rank] || weight < load->lightest[rank])
            load->lightest[rank] = weight;
    }
    return status;
}

static struct demand room_left(const rook_cache *cache)
{
    return (struct demand){
        minus_or_zero(sync_load(&cache->max_entries, relaxed), cache_entries(cache)),
        minus_or_zero(weight_allowed(cache), cache_weight(cache))};
}

static void restore_use(const rook_cache *cache, struct cache_entry *entry,
                        const struct file_record *record)
{
    size_t hits = rank_of_record(record) >> HITS_SHIFT;
    sync_store(&entry->use, (uint16_t)(cache_tick(cache) | hits), relaxed);
    if (cache->extends_on_hit)
        sync_store(entry_ttl(entry), record->ttl_ns, relaxed);
}

static rook_status restore_entry(struct cache_load *load, const struct file_record *record)
{
    rook_cache *cache = load->cache;
    uint64_t hash = cache_key_hash(cache, record->key);
    struct pending pending;
    rook_status status =
        rook_cache_make_entry(cache, hash, record->key, record->value, WAIT_FOR_SPACE, &pending);
    if (status != ROOK_OK)
        return status == ROOK_TOO_LARGE ? ROOK_OK : status;

    struct cache_change change;
    struct cache_entry *old = begin_with_key(&change, cache, hash, record->key);
    change_set_time(&change, load->start);
    uint64_t life = record->life_ns;
    status = store_pending(&change, old, &pending,
                           life == ROOK_CACHE_FOREVER ? life : life - load->downtime);
    if (status == ROOK_OK)
        restore_use(cache, &pending.stored->entry, record);
    rook_change_end(&change);
    rook_cache_finish(cache, &change, &pending);
    return status;
}

/* Stores the object that weigh_record() has just decoded. */
static rook_status restore_object(const struct cache_load *load, const struct file_record *record)
{
    const rook_cache_decoded *decoded = &load->decoder->latest;
    uint64_t life = record->life_ns;
    if (life != ROOK_CACHE_FOREVER)
        life = minus_or_zero(life - load->downtime,
                             minus_or_zero(cache_now(load->cache), load->start));
    if (!life)
        return ROOK_OK;
    rook_status status =
        rook_cache_object_put(load->cache, &decoded->key, decoded->object,
                              (rook_cache_object_terms){decoded->extra_bytes, life});
    if (status == ROOK_OK)
        restore_use(load->cache, entry_of_object(decoded->object), record);
    return status;
}

static rook_status restore_if_chosen(struct cache_load *load, const struct file_record *record)
{
    size_t rank = rank_of_record(record);
    size_t weight = 0;
    rook_status status =
        rank >= load->lowest && rank < load->end ? weigh_record(load, record, &weight) : ROOK_OK;
    if (!weight)
        return status;
    struct demand room = room_left(load->cache);
    if (!room.entries || weight > room.bytes)
        return ROOK_OK;
    return load->decoder ? restore_object(load, record) : restore_entry(load, record);
}

/* Overlaps the cache misses of a batch. */
static void prefetch_cache_homes(const struct cache_load *load, size_t count)
{
    READ_SECTION();
    for (size_t i = 0; i < count && load->lowest < load->end; i++)
        nodes_prefetch(&load->cache->index,
                       cache_key_hash(load->cache, load->reader->batch[i].key));
}

static rook_status pass_over_file(struct cache_load *load,
                                  rook_status (*take)(struct cache_load *,
                                                      const struct file_record *))
{
    rook_file_rewind(load->reader);
    rook_status status = ROOK_OK;
    for (size_t count = 0; status == ROOK_OK;) {
        status = rook_file_read_batch(load->reader, RECORDS_IN_BATCH, &count);
        if (status == ROOK_OK && !load->decoder)
            prefetch_cache_homes(load, count);
        for (size_t i = 0; status == ROOK_OK && i < count; i++)
            status = take(load, &load->reader->batch[i]);
    }
    return status == ROOK_DONE ? ROOK_OK : status;
}

/* Passes over the ranks of which nothing fits. Returns whether any other is left. */
static bool skip_unfit_ranks(struct cache_load *load)
{
    struct demand room = room_left(load->cache);
    while (load->lowest &&
           (!load->lightest[load->lowest - 1] || load->lightest[load->lowest - 1] > room.bytes))
        load->lowest--;
    return load->lowest && room.entries;
}

/* The next ranks that are sure to fit, or else just the next. Returns their entries if they fit. */
static size_t choose_ranks(struct cache_load *load)
{
    struct demand room = room_left(load->cache);
    struct demand sum = {0};
    for (load->end = load->lowest; load->lowest; load->lowest--) {
        struct demand next = load->demands[load->lowest - 1];
        if (next.entries > room.entries - sum.entries || next.bytes > room.bytes - sum.bytes) {
            load->lowest -= !sum.entries;
            break;
        }
        sum = (struct demand){sum.entries + next.entries, sum.bytes + next.bytes};
    }
    return sum.entries;
}

static rook_status fill_cache(struct cache_load *load)
{
    rook_cache *cache = load->cache;
    load->start = cache_now(cache);
    load->downtime = minus_or_zero(wall_clock_nanoseconds(), load->reader->saved_ns);
    rook_status status = pass_over_file(load, tally_record);
    for (load->lowest = RANKS; status == ROOK_OK && skip_unfit_ranks(load);) {
        /* Without memory for that, the index grows as it goes. */
        (void)rook_nodes_reserve(&cache->index, cache_entries(cache) + choose_ranks(load));
        status = pass_over_file(load, restore_if_chosen);
    }
    (void)rook_nodes_shrink(&cache->index); /* ends the reservation */
    rook_cache_finish(cache, NULL, NULL);
    return status;
}

static void free_cache_load(struct cache_load *const *load)
{
    if (*load)
        memory_release(&(*load)->cache->pool.allocator, *load, sizeof **load,
                       _Alignof(struct cache_load));
}

static rook_status load_into_cache(rook_cache *cache, const char *path, struct decoder *decoder)
{
    const rook_allocator *allocator = &cache->pool.allocator;
    AT_SCOPE_END(close_scoped_reader) rook_file_reader *reader = NULL;
    rook_status status = rook_file_open_saved(path, CACHE_FILE_SHAPE, allocator, &reader);
    if (status != ROOK_OK)
        return status;
    AT_SCOPE_END(free_cache_load)
    struct cache_load *load = memory_allocate(allocator, sizeof *load, _Alignof(struct cache_load));
    if (!load)
        return ROOK_NO_MEMORY;
    memset(load, 0, sizeof *load);
    load->cache = cache;
    load->decoder = decoder;
    load->reader = reader;
    return fill_cache(load);
}

static void discard_unfinished_cache(rook_cache *const *unfinished)
{
    int reason = errno;
    rook_cache_destroy(*unfinished);
    errno = reason;
}

rook_status rook_cache_load(const rook_cache_options *options, const char *path, rook_cache **cache)
{
    if (!cache)
        return ROOK_INVALID;
    *cache = NULL;
    AT_SCOPE_END(discard_unfinished_cache) rook_cache *unfinished = NULL;
    rook_status status = rook_cache_create(options, &unfinished);
    if (status != ROOK_OK)
        return status;
    /* It gets its hook only when it is whole: until then the caller has seen no value. */
    unfinished->log.removed = NULL;
    status = load_into_cache(unfinished, path, NULL);
    if (status != ROOK_OK)
        return status;
    unfinished->log.removed = options->removed;
    *cache = unfinished;
    unfinished = NULL;
    return ROOK_OK;
}

rook_status rook_cache_object_restore(rook_cache *cache, const char *path,
                                      rook_status (*decode)(rook_bytes, rook_bytes,
                                                            rook_cache_decoded *, void *),
                                      void *context)
{
    if (!cache || !holds_objects(cache) || !decode)
        return ROOK_INVALID;
    return load_into_cache(cache, path, &(struct decoder){.decode = decode, .context = context});
}
