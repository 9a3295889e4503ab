/* A dict's life, and the calls that concern all of it. */
#include "base/random.h"
#include "dict/link.h"
#include "map/owner.h"
#include "map/slot_handle.h"
#include "sync/atomic.h"
#include "table/budget.h"

static rook_status create_map(rook_dict *dict, const struct settings *settings)
{
    rook_status status = rook_map_create_as(settings, &dict->map);
    if (status != ROOK_OK)
        return status;
    if (!dict->hooks.hash && has_slot_handles(dict->map))
        dict->fast_sizes = LONGEST_SHORT - HALF_WORD + 1;
    if (rook_map_charge(dict->map, sizeof *dict))
        return ROOK_OK;
    rook_map_dismantle(dict->map, NULL, NULL);
    return ROOK_FULL;
}

rook_status rook_dict_create(const rook_options *options, const rook_dict_hooks *hooks,
                             rook_dict **dict)
{
    struct settings settings;
    if (BEGIN_CREATING(options, &settings, dict) != ROOK_OK || (hooks && !HAS_RIGHT_SIZE(hooks)))
        return ROOK_INVALID;

    rook_dict *created = memory_allocate(&settings.allocator, sizeof *created, _Alignof(rook_dict));
    if (!created)
        return ROOK_NO_MEMORY;
    *created = (rook_dict){
        .hooks = hooks ? *hooks : (rook_dict_hooks)ROOK_DICT_HOOKS_INIT,
        .allocator = settings.allocator,
        .max_bytes = settings.max_bytes,
    };
    uint64_t stream = stream_for(settings.seed);
    for (size_t i = 0; i < sizeof created->secret / sizeof *created->secret; i++)
        created->secret[i] = random_next(&stream);

    rook_status status = create_map(created, &settings);
    if (status == ROOK_OK)
        *dict = created;
    else
        memory_release(&settings.allocator, created, sizeof *created, _Alignof(rook_dict));
    return status;
}

void rook_entry_release(rook_deferred *retirement)
{
    struct dict_entry *entry = container_of(retirement, struct dict_entry, retirement.node);
    rook_dict *dict = entry->retirement.dict;
    if (dict->hooks.release) {
        if (!dict->hook_has_run) /* every store would take the line from the readers */
            dict->hook_has_run = true;
        dict->hooks.release(entry_key(entry), entry_value(entry), dict->hooks.context);
    }
    entry_free(dict, entry);
}

/* Removes whatever the hash leads to by now, so the link that the caller saw is of no use. */
static void remove_link(uint64_t hash, uint64_t seen, void *context)
{
    (void)seen;
    rook_dict *dict = context;
    rook_state before;
    if (rook_map_remove(dict->map, hash, &before) != ROOK_OK)
        return;

    uint64_t link = before.value;
    size_t bytes = link_overhead(link);
    for (size_t i = 0, count = link_count(link); i < count; i++) {
        bytes += entry_size(link_entry(link, i));
        entry_retire(dict, link_entry(link, i));
    }
    rook_link_supersede(dict, link, NO_LINK);
    rook_map_refund(dict->map, bytes);
}

/* Slower than a scan, but needs no memory. Returns false if the dict is empty. */
static bool remove_sample(rook_dict *dict)
{
    uint64_t hashes[ROOK_DICT_MAX_SAMPLE];
    uint64_t links[ROOK_DICT_MAX_SAMPLE];
    size_t count = rook_map_sample(dict->map, ROOK_DICT_MAX_SAMPLE, hashes, links);
    for (size_t i = 0; i < count; i++)
        remove_link(hashes[i], links[i], dict);
    return count > 0;
}

static void remove_all(rook_dict *dict)
{
    rook_cursor cursor = {{0}};
    rook_status status = ROOK_OK;
    do {
        status = rook_map_scan(dict->map, &cursor, remove_link, dict);
    } while (status == ROOK_OK || (status == ROOK_NO_MEMORY && remove_sample(dict)));
}

rook_status rook_dict_clear(rook_dict *dict)
{
    remove_all(dict);
    (void)rook_map_shrink(dict->map); /* without memory it stays as large as it was */
    return ROOK_OK;
}

static void release_link(uint64_t hash, uint64_t link, void *dict)
{
    (void)hash;
    for (size_t i = 0, count = link_count(link); i < count; i++)
        entry_free(dict, link_entry(link, i));
    if (is_group(link))
        rook_group_release(&as_group(link)->retirement);
}

/*
 * A release hook may use the dict, and so store and retire more. The dict therefore stays whole,
 * and retires itself again, until it is empty and no hook has run since the last round.
 */
static void finish_destroying(rook_deferred *retirement)
{
    rook_dict *dict = container_of(retirement, rook_dict, retirement);
    if (dict->hook_has_run || (dict->hooks.release && rook_map_size(dict->map))) {
        dict->hook_has_run = false;
        remove_all(dict);
        rook_retire_last(retirement, finish_destroying);
        return;
    }
    rook_map_dismantle(dict->map, release_link, dict);
    memory_release(&dict->allocator, dict, sizeof *dict, _Alignof(rook_dict));
}

void rook_dict_destroy(rook_dict *dict)
{
    if (dict)
        rook_retire_last(&dict->retirement, finish_destroying);
}

void rook_dict_retire(rook_dict *dict)
{
    if (dict)
        rook_retire_last_nowait(&dict->retirement, finish_destroying,
                                rook_budget_bytes(&dict->map->table));
}

static size_t collided(const rook_dict *dict)
{
    ptrdiff_t count = sync_load(&dict->collided, relaxed); /* see rook_link_supersede() */
    return count > 0 ? (size_t)count : 0;
}

size_t rook_dict_size(const rook_dict *dict)
{
    return rook_map_size(dict->map) + collided(dict);
}

rook_status rook_dict_reserve(rook_dict *dict, size_t entries)
{
    return rook_map_reserve(dict->map, entries);
}

rook_status rook_dict_shrink(rook_dict *dict)
{
    return rook_map_shrink(dict->map);
}

rook_status rook_dict_statistics(const rook_dict *dict, rook_statistics *statistics)
{
    rook_status status = rook_map_statistics(dict->map, statistics);
    if (status == ROOK_OK)
        statistics->entries += collided(dict);
    return status;
}

rook_status rook_dict_usage(const rook_dict *dict, rook_usage *usage)
{
    rook_status status = rook_map_usage(dict->map, usage);
    if (status == ROOK_OK)
        usage->entries += collided(dict);
    return status;
}
