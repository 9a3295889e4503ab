#include "schedule/tables/inside.h"

#include "base/mix.h"
#include "map/map.h"
#include "support/invariants.h"
#include "table/directory.h"

#include <rookery/dict.h>

static rook_map *latest;
static uint64_t (*dict_hash)(rook_bytes key, void *context);
static void *dict_hash_context;
static bool drops_release_hook;

/* NOLINTBEGIN(bugprone-reserved-identifier): the names that the linker's --wrap gives */
rook_status __real_rook_map_create(const rook_options *options, rook_map **map);
rook_status __real_rook_dict_create(const rook_options *options, const rook_dict_hooks *hooks,
                                    rook_dict **dict);

rook_status __wrap_rook_map_create(const rook_options *options, rook_map **map)
{
    rook_status status = __real_rook_map_create(options, map);
    latest = *map;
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
    return __real_rook_dict_create(options, &chosen, dict);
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
    return unmix(hash, latest->table.seed);
}

unsigned inside_directory_depth(void)
{
    return directory_depth(atomic_load(&latest->table.directory));
}

size_t inside_published_bytes(void)
{
    return rook_budget_bytes(&latest->table);
}

bool inside_is_frozen(void)
{
    rook_read_begin();
    bool frozen = atomic_load(&current_segment(&latest->table, 0)->frozen);
    rook_read_end();
    return frozen;
}

const char *inside_check(void)
{
    return broken_invariant(&latest->table, rook_map_size(latest));
}
