#include "store.h"

#include "cli/clock.h"
#include "cli/text.h"
#include "stats.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#define NEVER INT64_MAX

enum {
    LONGEST_RELATIVE_EXPIRY = 30 * 24 * 60 * 60,
    TICK = 50 * 1000 * 1000, /* an item records its use at most this often, in nanoseconds */
    EVICTION_SAMPLE = 8,
    SWEEPS_PER_PASS = 100,
    LEAST_SWEEP = 4096,
};

/* A value in the dict. Only `used` ever changes, and only this file reads the stored bytes. */
struct item {
    uint64_t token; /* what `cas` compares */
    int64_t created;
    int64_t expires;
    uint32_t flags;
    _Atomic uint32_t used; /* in ticks, which wrap round */
    char data[];
};

static int64_t clock_now(void)
{
    return (int64_t)nanoseconds_now();
}

static uint32_t ticks(int64_t time)
{
    return (uint32_t)(time / TICK);
}

/* The protocol's expiry is 0 for never, a number of seconds, or a Unix time. */
static int64_t deadline(int64_t expiry, int64_t now)
{
    if (expiry == 0)
        return NEVER;
    return now + (expiry > LONGEST_RELATIVE_EXPIRY ? expiry - time(NULL) : expiry) *
                     NANOSECONDS_PER_SECOND;
}

static struct item *item_in(rook_bytes value)
{
    return (struct item *)value.data;
}

static rook_bytes data_in(rook_bytes value)
{
    return (rook_bytes){item_in(value)->data, value.size - sizeof(struct item)};
}

static void flush_up_to(struct store *store, int64_t time)
{
    int64_t flushed = store->flushed;
    while (flushed < time && !atomic_compare_exchange_weak(&store->flushed, &flushed, time))
        continue;
}

/* Whoever sees that a flush is due records it, so overriding it afterwards revives nothing. */
static void settle_flush(struct store *store, int64_t now)
{
    int64_t due = store->next_flush;
    if (due <= now)
        flush_up_to(store, due);
}

/* Read the clock before fetching the item: by a later time its key may have a live successor. */
static bool is_live(struct store *store, const struct item *item, int64_t now)
{
    settle_flush(store, now);
    return now < item->expires && item->created > store->flushed;
}

rook_status store_open(struct store *store, const rook_options *options)
{
    *store = (struct store){.max_bytes = options->max_bytes, .next_flush = NEVER};
    return rook_dict_create(options, NULL, &store->dict);
}

void store_close(struct store *store)
{
    rook_dict_destroy(store->dict);
}

bool store_find(struct store *store, rook_bytes key, struct hit *hit)
{
    int64_t now = clock_now();
    rook_bytes value;
    if (!rook_dict_find(store->dict, key, &value))
        return false;
    struct item *item = item_in(value);
    if (!is_live(store, item, now))
        return false;

    if (atomic_load_explicit(&item->used, memory_order_relaxed) != ticks(now))
        atomic_store_explicit(&item->used, ticks(now), memory_order_relaxed);
    *hit = (struct hit){data_in(value), item->flags, item->token};
    return true;
}

void store_flush(struct store *store, int64_t expiry)
{
    int64_t now = clock_now();
    int64_t due = expiry ? deadline(expiry, now) : now;
    settle_flush(store, now);
    if (due <= now)
        flush_up_to(store, now);
    store->next_flush = due <= now ? NEVER : due;
}

/* Eviction and sweeping */

static rook_dict_action remove_if_same(const rook_bytes *current, rook_dict_draft *draft,
                                       void *context)
{
    (void)draft;
    const void **victim = context;
    if (current && current->data == *victim)
        return ROOK_DICT_REMOVE;
    *victim = NULL;
    return ROOK_DICT_KEEP;
}

/* Removes an item found in this read section, unless a client has written its key since. */
static void discard(struct store *store, rook_bytes key, rook_bytes value, enum counter reason)
{
    const void *victim = value.data;
    if (rook_dict_update(store->dict, key, remove_if_same, &victim) == ROOK_OK && victim) {
        stats_add(reason, 1);
        stats_add(BYTES, -(int64_t)(key.size + value.size));
    }
}

static bool is_staler(const struct item *item, const struct item *other)
{
    int32_t lead = (int32_t)(other->used - item->used);
    return lead ? lead > 0 : item->token < other->token;
}

/* Discards the least useful item of a sample. Returns its size, or 0 if there are no items. */
static size_t evict_one(struct store *store, int64_t now)
{
    rook_bytes keys[EVICTION_SAMPLE];
    rook_bytes values[EVICTION_SAMPLE];
    size_t victim = 0;
    bool dead = false;

    rook_read_begin();
    size_t count = rook_dict_sample(store->dict, EVICTION_SAMPLE, keys, values);
    for (size_t i = 0; i < count && !dead; i++) {
        dead = !is_live(store, item_in(values[i]), now);
        if (dead || is_staler(item_in(values[i]), item_in(values[victim])))
            victim = i;
    }
    if (count)
        discard(store, keys[victim], values[victim], dead ? RECLAIMED : EVICTIONS);
    rook_read_end();
    return count ? keys[victim].size + values[victim].size : 0;
}

/* Returns false if there was nothing to evict. */
static bool evict(struct store *store, size_t bytes)
{
    int64_t now = clock_now();
    size_t evicted = 0;
    for (size_t size = 0; evicted < bytes && (size = evict_one(store, now));)
        evicted += size;
    return evicted > 0;
}

struct sweep {
    struct store *store;
    int64_t now;
    size_t visited;
};

static void discard_if_dead(rook_bytes key, rook_bytes value, void *context)
{
    struct sweep *sweep = context;
    sweep->visited++;
    if (!is_live(sweep->store, item_in(value), sweep->now))
        discard(sweep->store, key, value, RECLAIMED);
}

void store_sweep(struct store *store)
{
    struct sweep sweep = {store, clock_now(), 0};
    size_t quota = LEAST_SWEEP + rook_dict_size(store->dict) / SWEEPS_PER_PASS;
    rook_status status = ROOK_OK;
    while (status == ROOK_OK && sweep.visited < quota)
        status = rook_dict_scan(store->dict, &store->sweep, discard_if_dead, &sweep);
    if (status == ROOK_DONE)
        store->sweep = (rook_cursor){{0}};
}

/* Clients' writes */

struct write {
    struct store *store;
    const struct request *request;
    rook_bytes data;
    int64_t started;
    size_t work;

    /* Of the latest attempt. The sizes are those of key and item, or 0 for none. */
    rook_dict_draft *draft;
    int64_t now;
    size_t old_size;
    size_t new_size;
    enum outcome outcome;
    uint64_t count;
};

/* Drafts an item that is like `model` and holds `first` and then `second`. */
static enum outcome draft_item(struct write *write, const struct item *model, rook_bytes first,
                               rook_bytes second)
{
    if (first.size + second.size > MAX_VALUE)
        return TOO_LARGE;
    size_t size = sizeof(struct item) + first.size + second.size;
    write->new_size = write->request->key.size + size;
    write->work += size;
    struct item *item = rook_dict_draft_value(write->draft, size);
    if (!item)
        return NO_MEMORY;

    const struct request *request = write->request;
    bool touches = request->command == TOUCH;
    item->token = touches ? model->token : ++write->store->last_token;
    item->created = model->created;
    item->expires = touches ? deadline(request->expiry, write->now) : model->expires;
    item->flags = model->flags;
    atomic_init(&item->used, ticks(write->now));
    memcpy(mempcpy(item->data, first.data, first.size), second.data, second.size);
    return touches ? TOUCHED : STORED;
}

static const rook_bytes nothing = {"", 0};

static enum outcome draft_new(struct write *write)
{
    struct item model = {
        .created = write->now,
        .expires = deadline(write->request->expiry, write->now),
        .flags = write->request->flags,
    };
    return draft_item(write, &model, write->data, nothing);
}

static enum outcome draft_count(struct write *write, const struct item *item, rook_bytes data)
{
    uint64_t count = 0;
    if (!parse_number(next_word(&data), &count) || next_word(&data).size)
        return NOT_A_NUMBER;

    uint64_t amount = write->request->number;
    if (write->request->command == INCR)
        write->count = count + amount;
    else
        write->count = count > amount ? count - amount : 0;

    char digits[MAX_DIGITS + 1];
    size_t size = (size_t)snprintf(digits, sizeof digits, "%" PRIu64, write->count);
    enum outcome outcome = draft_item(write, item, (rook_bytes){digits, size}, nothing);
    return outcome == STORED ? COUNTED : outcome;
}

static enum outcome write_absent(struct write *write)
{
    switch (write->request->command) {
    case SET:
    case ADD:
        return draft_new(write);
    case REPLACE:
    case APPEND:
    case PREPEND:
        return NOT_STORED;
    default:
        return NOT_FOUND;
    }
}

static enum outcome write_present(struct write *write, const struct item *item, rook_bytes data)
{
    switch (write->request->command) {
    case SET:
    case REPLACE:
        return draft_new(write);
    case CAS:
        return item->token == write->request->number ? draft_new(write) : EXISTS;
    case APPEND:
        return draft_item(write, item, data, write->data);
    case PREPEND:
        return draft_item(write, item, write->data, data);
    case INCR:
    case DECR:
        return draft_count(write, item, data);
    case TOUCH:
        return draft_item(write, item, data, nothing);
    case DELETE:
        return DELETED;
    default:
        return NOT_STORED;
    }
}

static rook_dict_action change(const rook_bytes *current, rook_dict_draft *draft, void *context)
{
    struct write *write = context;
    write->draft = draft;
    write->now = clock_now();
    write->old_size = current ? write->request->key.size + current->size : 0;
    write->new_size = 0;

    if (current && is_live(write->store, item_in(*current), write->started))
        write->outcome = write_present(write, item_in(*current), data_in(*current));
    else
        write->outcome = write_absent(write);

    if (write->new_size)
        return ROOK_DICT_STORE;
    if (write->outcome == DELETED)
        return ROOK_DICT_REMOVE;
    write->new_size = write->old_size;
    return ROOK_DICT_KEEP;
}

struct result store_write(struct store *store, const struct request *request, rook_bytes data)
{
    struct write write = {.store = store, .request = request, .data = data, .started = clock_now()};
    rook_status status = rook_dict_update(store->dict, request->key, change, &write);

    /*
     * Other writers take some of the room that is made, and the table itself may need to grow, so
     * each round evicts twice as much. An item that would displace most of the cache is refused.
     */
    bool may_evict = write.new_size <= store->max_bytes / 4 * 3;
    for (size_t room = write.new_size; status == ROOK_FULL && may_evict; room *= 2) {
        may_evict = evict(store, room) && room < store->max_bytes;
        status = rook_dict_update(store->dict, request->key, change, &write);
    }
    if (status != ROOK_OK)
        return (struct result){.outcome = NO_MEMORY, .work = write.work};

    stats_add(BYTES, (int64_t)write.new_size - (int64_t)write.old_size);
    if (write.outcome == STORED)
        stats_add(TOTAL_ITEMS, 1);
    return (struct result){write.outcome, write.count, write.work};
}
