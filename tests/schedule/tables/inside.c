#include "schedule/tables/inside.h"

#include "base/mix.h"
#include "dict/dict.h"
#include "support/invariants.h"
#include "table/directory.h"

#include <rookery/flat.h>
#include <rookery/map.h>

static const struct table *latest;
static bool latest_is_flat;
static uint64_t (*dict_hash)(rook_bytes key, void *context);
static void *dict_hash_context;
static bool drops_release_hook;

/* NOLINTBEGIN(bugprone-reserved-identifier): the names that the linker's --wrap gives */
rook_status __real_rook_map_create(const rook_options *options, rook_map **map);
rook_status __real_rook_dict_create(const rook_options *options, const rook_dict_hooks *hooks,
                                    rook_dict **dict);
rook_status __real_rook_flat_create(const rook_options *options, size_t key_size, size_t value_size,
                                    rook_flat **flat);

rook_status __wrap_rook_flat_create(const rook_options *options, size_t key_size, size_t value_size,
                                    rook_flat **flat)
{
    rook_status status = __real_rook_flat_create(options, key_size, value_size, flat);
    latest = (struct table *)*flat;
    latest_is_flat = true;
    return status;
}

rook_status __wrap_rook_map_create(const rook_options *options, rook_map **map)
{
    rook_status status = __real_rook_map_create(options, map);
    latest = (struct table *)*map;
    latest_is_flat = false;
    return status;
}

/* The context belongs to the release hook. */
static uint64_t relay_hash(rook_bytes key, void *context)
{
    (void)context;
    return dict_hash(key, dict_hash_context);
}

rook_status __wrap_rook_dict_create(const rook_options *options, const rook_dict_hooks *hooks,
                                    rook_dict **dict)
{
    rook_dict_hooks chosen = *hooks;
    chosen.hash = dict_hash ? relay_hash : NULL;
    chosen.release = drops_release_hook ? NULL : hooks->release;
    rook_status status = __real_rook_dict_create(options, &chosen, dict);
    latest = *dict ? (struct table *)(*dict)->nodes.map : NULL;
    latest_is_flat = false;
    return status;
}
/* NOLINTEND(bugprone-reserved-identifier) */

void inside_set_dict_hash(uint64_t (*hash)(rook_bytes key, void *context), void *context)
{
    dict_hash = hash;
    dict_hash_context = context;
}

void inside_drop_release_hook(bool drops)
{
    drops_release_hook = drops;
}

uint64_t inside_key_for(uint64_t hash)
{
    return unmix(hash, latest->seed);
}

unsigned inside_directory_depth(void)
{
    return directory_depth(atomic_load(&latest->directory));
}

size_t inside_published_bytes(void)
{
    return rook_budget_bytes(latest);
}

bool inside_is_frozen(void)
{
    rook_read_begin();
    bool frozen = atomic_load(&current_segment(latest, 0)->frozen);
    rook_read_end();
    return frozen;
}

const char *inside_check(void)
{
    /* Not table_size(): this file is compiled once for libraries with few and many shards. */
    return broken_invariant(latest, latest_is_flat ? rook_flat_size((const rook_flat *)latest)
                                                   : rook_map_size((const rook_map *)latest));
}
