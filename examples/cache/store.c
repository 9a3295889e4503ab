#include "store.h"

#include "cli/text.h"
#include "clock.h"
#include "stats.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { LONGEST_RELATIVE_EXPIRY = 30 * 24 * 60 * 60, PURGE_STEPS = 32 };

/* The protocol's expiry is 0 for never, a number of seconds, or a Unix time. Gives 0 if past. */
static uint64_t time_to_live(int64_t expiry)
{
    if (expiry == 0)
        return ROOK_CACHE_FOREVER;
    int64_t seconds = expiry > LONGEST_RELATIVE_EXPIRY ? expiry - time(NULL) : expiry;
    return seconds > 0 ? (uint64_t)(seconds * SECOND_NS) : 0;
}

static const struct item *item_in(rook_bytes value)
{
    return value.data;
}

static rook_bytes data_in(rook_bytes value)
{
    return (rook_bytes){item_in(value)->data, value.size - ITEM_HEADER};
}

static bool is_flushed(struct store *store, rook_bytes value)
{
    return item_in(value)->generation != flushes_generation(&store->flushes);
}

/* Tokens count up from the time, so none repeats one that a client got before a restart. */
struct store store_of(rook_cache *items)
{
    return (struct store){items, FLUSHES_INIT, .last_token = (uint64_t)clock_ns(CLOCK_REALTIME)};
}

void store_close(struct store *store)
{
    rook_cache_destroy(store->items);
}

/* Lookups */

static bool show_unless_flushed(struct store *store, rook_bytes value, struct hit *hit)
{
    *hit = (struct hit){data_in(value), item_in(value)->flags, item_in(value)->token};
    return !is_flushed(store, value);
}

bool store_find(struct store *store, rook_bytes key, struct hit *hit)
{
    rook_bytes value;
    return rook_cache_find(store->items, key, &value) && show_unless_flushed(store, value, hit);
}

static rook_cache_action take_value(const rook_bytes *current, rook_cache_draft *draft, void *value)
{
    (void)draft;
    *(rook_bytes *)value = current ? *current : (rook_bytes){NULL, 0};
    return current ? ROOK_CACHE_REMOVE : ROOK_CACHE_KEEP;
}

enum outcome store_find_and_touch(struct store *store, rook_bytes key, int64_t expiry,
                                  struct hit *hit)
{
    uint64_t ttl_ns = time_to_live(expiry);
    rook_bytes value = {NULL, 0};
    rook_status status = ttl_ns ? rook_cache_find_and_touch(store->items, key, ttl_ns, &value)
                                : rook_cache_update(store->items, key, take_value, &value);
    if (status == ROOK_NO_MEMORY)
        return NO_MEMORY;
    return value.data && show_unless_flushed(store, value, hit) ? TOUCHED : NOT_FOUND;
}

/* Writes */

struct write {
    struct store *store;
    const struct request *request;
    rook_bytes data;
    size_t work;

    /* Of the latest attempt. */
    rook_cache_draft *draft;
    uint32_t generation;
    rook_cache_action action;
    enum outcome outcome;
    uint64_t count;
};

static const rook_bytes nothing = {"", 0};

/* Drafts an item that starts with `header`, and holds `first` and then `second`. */
static enum outcome draft_item(struct write *write, const struct item *header, uint64_t ttl_ns,
                               rook_bytes first, rook_bytes second)
{
    if (first.size + second.size > MAX_VALUE)
        return TOO_LARGE;
    if (ttl_ns == 0) {
        write->action = ROOK_CACHE_REMOVE;
        return STORED;
    }
    size_t size = ITEM_HEADER + first.size + second.size;
    write->work += size;
    struct item *item = rook_cache_draft_value(write->draft, size, ttl_ns);
    if (!item)
        return NO_MEMORY;
    memcpy(item, header, ITEM_HEADER);
    memcpy(mempcpy(item->data, first.data, first.size), second.data, second.size);
    write->action = ROOK_CACHE_STORE;
    return STORED;
}

static enum outcome draft_new(struct write *write)
{
    struct item header = {++write->store->last_token, write->request->flags, write->generation,
                          ITEM_FORMAT};
    return draft_item(write, &header, time_to_live(write->request->expiry), write->data, nothing);
}

/* Other data, with the same flags and expiry. */
static enum outcome draft_amended(struct write *write, const struct item *item, rook_bytes first,
                                  rook_bytes second)
{
    struct item header = {++write->store->last_token, item->flags, item->generation, ITEM_FORMAT};
    enum outcome outcome = draft_item(write, &header, ROOK_CACHE_FOREVER, first, second);
    if (outcome == STORED)
        write->action = ROOK_CACHE_AMEND;
    return outcome;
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
    enum outcome outcome = draft_amended(write, item, (rook_bytes){digits, size}, nothing);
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
        return draft_amended(write, item, data, write->data);
    case PREPEND:
        return draft_amended(write, item, write->data, data);
    case INCR:
    case DECR:
        return draft_count(write, item, data);
    case DELETE:
        write->action = ROOK_CACHE_REMOVE;
        return DELETED;
    default:
        return NOT_STORED;
    }
}

static rook_cache_action change(const rook_bytes *current, rook_cache_draft *draft, void *context)
{
    struct write *write = context;
    write->draft = draft;
    write->generation = flushes_generation(&write->store->flushes);
    write->action = ROOK_CACHE_KEEP;
    if (current && item_in(*current)->generation == write->generation)
        write->outcome = write_present(write, item_in(*current), data_in(*current));
    else
        write->outcome = write_absent(write);
    return write->action;
}

struct result store_write(struct store *store, const struct request *request, rook_bytes data)
{
    struct write write = {.store = store, .request = request, .data = data};
    if (rook_cache_update(store->items, request->key, change, &write) != ROOK_OK)
        write.outcome = NO_MEMORY;
    if (write.outcome == STORED)
        stats_add(TOTAL_ITEMS, 1);
    return (struct result){write.outcome, write.count, write.work};
}

/* Flushes */

void store_flush(struct store *store, int64_t expiry)
{
    flushes_schedule(&store->flushes, expiry ? (int64_t)time_to_live(expiry) : 0);
}

static rook_cache_action remove_if_flushed(const rook_bytes *current, rook_cache_draft *draft,
                                           void *store)
{
    (void)draft;
    return current && is_flushed(store, *current) ? ROOK_CACHE_REMOVE : ROOK_CACHE_KEEP;
}

/* A client may have written the key since the scan saw it, so the update looks again. */
static void purge_item(rook_bytes key, rook_bytes value, uint64_t ttl_ns, void *context)
{
    (void)ttl_ns;
    struct store *store = context;
    if (is_flushed(store, value) &&
        rook_cache_update(store->items, key, remove_if_flushed, store) == ROOK_OK)
        stats_add(FLUSHED_ITEMS, 1);
}

static rook_status continue_purge(struct store *store, size_t steps)
{
    rook_status status = ROOK_OK;
    for (size_t step = 0; step < steps && status == ROOK_OK; step++)
        status = rook_cache_scan(store->items, &store->purge.cursor, purge_item, store);
    store->purge.is_running = status != ROOK_DONE;
    return status == ROOK_DONE ? ROOK_OK : status;
}

void store_tidy(struct store *store)
{
    rook_cache_expire(store->items);

    uint32_t generation = flushes_generation(&store->flushes);
    if (!store->purge.is_running && store->purge.generation != generation)
        store->purge = (struct purge){.is_running = true, .generation = generation};
    if (store->purge.is_running)
        continue_purge(store, PURGE_STEPS);
}

rook_status store_purge(struct store *store)
{
    store->purge.cursor = (rook_cursor){{0}};
    return continue_purge(store, SIZE_MAX);
}
