/* A dict's life, and the calls that concern all of it. */
#include "dict/entry.h"
#include "nodes/lookup.h"

rook_status rook_dict_create(const rook_options *options, const rook_dict_hooks *hooks,
                             rook_dict **dict)
{
    struct settings settings;
    if (BEGIN_CREATING(options, &settings, dict) != ROOK_OK || (hooks && !HAS_RIGHT_SIZE(hooks)))
        return ROOK_INVALID;
    if (hooks && hooks->release && before_allocating(BACKLOG_CALLBACKS) != ROOK_OK)
        return ROOK_WOULD_DEADLOCK;

    rook_dict *created = memory_allocate(&settings.allocator, sizeof *created, _Alignof(rook_dict));
    if (!created)
        return ROOK_NO_MEMORY;
    *created = (rook_dict){.hooks = hooks ? *hooks : (rook_dict_hooks)ROOK_DICT_HOOKS_INIT};
    rook_byte_secret_draw(created->secret, settings.seed);

    rook_status status = rook_nodes_open(&created->nodes, &settings, sizeof *created);
    if (status != ROOK_OK) {
        memory_release(&settings.allocator, created, sizeof *created, _Alignof(rook_dict));
        return status;
    }
    if (!created->hooks.hash && nodes_have_fast_path(&created->nodes))
        created->fast_sizes = LONGEST_SHORT - HALF_WORD + 1;
    *dict = created;
    return ROOK_OK;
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

static void retire_removed(void *entry, void *context)
{
    rook_dict *dict = context;
    rook_nodes_refund(&dict->nodes, entry_size(entry));
    entry_retire(dict, entry);
    after_write(NO_ADMISSION);
}

rook_status rook_dict_clear(rook_dict *dict)
{
    return rook_nodes_clear(&dict->nodes, retire_removed, dict);
}

static void free_remaining(void *entry, void *dict)
{
    entry_free(dict, entry);
}

/*
 * A release hook may use the dict, and so store and retire more. The dict therefore stays whole
 * until it is empty and no hook has run since the last step. Returns whether that is so.
 */
static bool empty_for_hook(rook_dict *dict)
{
    enum { SCANS_PER_STEP = 8 }; /* of some thousand entries each, which share a grace period */
    if (!dict->hook_has_run && !rook_dict_size(dict))
        return true;
    dict->hook_has_run = false;
    for (int scans = 0; scans < SCANS_PER_STEP; scans++) {
        if (rook_nodes_remove_some(&dict->nodes, &dict->emptying, retire_removed, dict)) {
            dict->emptying = (rook_cursor){{0}};
            break;
        }
    }
    return false;
}

static bool release_dict(struct retired_structure *retirement)
{
    rook_dict *dict = container_of(retirement, rook_dict, retirement);
    dict->is_emptied = !dict->hooks.release || dict->is_emptied || empty_for_hook(dict);
    if (!dict->is_emptied || !rook_nodes_close_step(&dict->nodes, free_remaining, dict))
        return false;
    memory_release(&dict->nodes.allocator, dict, sizeof *dict, _Alignof(rook_dict));
    return true;
}

void rook_dict_destroy(rook_dict *dict)
{
    if (dict)
        rook_destroy_structure(&dict->retirement, backlog_of(dict), release_dict,
                               rook_nodes_bytes(&dict->nodes));
}

void rook_dict_retire(rook_dict *dict)
{
    if (dict)
        rook_retire_structure(&dict->retirement, backlog_of(dict), release_dict,
                              rook_nodes_bytes(&dict->nodes));
}

size_t rook_dict_size(const rook_dict *dict)
{
    return rook_nodes_size(&dict->nodes);
}

rook_status rook_dict_reserve(rook_dict *dict, size_t entries)
{
    return rook_nodes_reserve(&dict->nodes, entries);
}

rook_status rook_dict_shrink(rook_dict *dict)
{
    return rook_nodes_shrink(&dict->nodes);
}

rook_status rook_dict_statistics(const rook_dict *dict, rook_statistics *statistics)
{
    return rook_nodes_statistics(&dict->nodes, statistics);
}

rook_status rook_dict_usage(const rook_dict *dict, rook_usage *usage)
{
    return rook_nodes_usage(&dict->nodes, usage);
}
