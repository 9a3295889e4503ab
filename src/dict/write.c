/* The calls that write one key. Each decides again only if the key's own entry has changed. */
#include "dict/entry.h"
#include "dict/key_hash.h"
#include "nodes/publish.h"

/* A write in progress. */
struct rook_dict_draft {
    rook_dict *dict;
    rook_bytes key;
    struct sighting seen;
    struct dict_entry *fresh; /* unpublished, or NULL */
    struct admission admission;
    bool drafted;        /* this run of `change` has called rook_dict_draft_value() */
    rook_status failure; /* of the latest such call */
};

/* The key's entry when it was last seen, or NULL. */
static ALWAYS_INLINE struct dict_entry *old_entry(const rook_dict_draft *draft)
{
    return draft->seen.at.node;
}

/* Opens a read section, which end_write() closes. */
static ALWAYS_INLINE rook_dict_draft begin_write(rook_dict *dict, rook_bytes key)
{
    rook_dict_draft draft = {.dict = dict, .key = key, .seen.hash = hash_key(dict, key)};
    read_begin();
    return draft;
}

/* Here and below the key is passed as a copy, so that the draft can stay in registers. */
static ALWAYS_INLINE void look_up(rook_dict_draft *draft, bool replaces)
{
    rook_bytes key = draft->key;
    nodes_look_up(&draft->dict->nodes, &draft->seen, replaces, entry_has_key, &key);
}

static ALWAYS_INLINE void end_write(const rook_dict_draft *draft, bool published)
{
    read_end();
    if (!published)
        entry_free(draft->dict, draft->fresh);
    if (published && old_entry(draft))
        entry_retire(draft->dict, old_entry(draft));
    after_write(draft->admission);
}

/* Puts the fresh entry, or none, in place of the old one. Returns as nodes_publish(). */
static ALWAYS_INLINE rook_status publish_entry(rook_dict_draft *draft)
{
    rook_bytes key = draft->key;
    ptrdiff_t growth =
        (ptrdiff_t)entry_size(draft->fresh) - (ptrdiff_t)entry_size(old_entry(draft));
    return nodes_publish(&draft->dict->nodes, &draft->seen, entry_has_key, &key, draft->fresh,
                         growth);
}

enum presence { EITHER, IF_ABSENT, IF_PRESENT };

/* A write whose condition and value are known beforehand. Each pointer may be NULL. */
struct request {
    enum presence presence;
    const rook_bytes *expected;
    const rook_bytes *value; /* NULL removes the key */
    rook_bytes *lent;        /* receives the old value or, if there was none, the new */
    bool *existed;
};

static ALWAYS_INLINE rook_status check_request(rook_bytes key, struct request request)
{
    rook_status status = check_key(key);
    if (status == ROOK_OK && request.value)
        status = check_bytes(*request.value, ROOK_DICT_MAX_VALUE);
    if (status == ROOK_OK && request.expected)
        status = check_bytes(*request.expected, ROOK_DICT_MAX_VALUE);
    return status;
}

static ALWAYS_INLINE rook_status check_condition(const struct dict_entry *old,
                                                 struct request request)
{
    if (!old)
        return request.presence == IF_PRESENT ? ROOK_NOT_FOUND : ROOK_OK;
    if (request.presence == IF_ABSENT)
        return ROOK_EXISTS;
    if (request.expected && !bytes_equal(*request.expected, entry_value(old)))
        return ROOK_MISMATCH;
    return ROOK_OK;
}

static ALWAYS_INLINE rook_status draft_copy(rook_dict_draft *draft, rook_bytes value)
{
    release_retired_block(&draft->dict->nodes.allocator);
    rook_status status = entry_create(draft->dict, draft->key, value.size, &draft->fresh);
    if (status == ROOK_OK)
        bytes_copy(entry_value_room(draft->fresh), value);
    return status;
}

/* A write with no condition makes its entry first, while the key's slot comes from memory. */
static ALWAYS_INLINE rook_status prepare(rook_dict_draft *draft, struct request request)
{
    if (request.presence != EITHER) {
        look_up(draft, request.presence == IF_PRESENT);
        rook_status status = check_condition(old_entry(draft), request);
        return status == ROOK_OK && request.value ? draft_copy(draft, *request.value) : status;
    }
    nodes_prefetch(&draft->dict->nodes, draft->seen.hash);
    rook_status status = draft_copy(draft, *request.value);
    look_up(draft, true);
    return status;
}

static ALWAYS_INLINE rook_status carry_out(rook_dict_draft *draft, struct request request)
{
    rook_status status = prepare(draft, request);
    while (status == ROOK_OK) {
        status = publish_entry(draft);
        if (status != ROOK_MISMATCH)
            break;
        status = check_condition(old_entry(draft), request);
    }
    return status;
}

static ALWAYS_INLINE rook_status write_key(rook_dict *dict, rook_bytes key, struct request request)
{
    rook_status status = check_request(key, request);
    struct admission admission = NO_ADMISSION;
    if (status == ROOK_OK && request.value)
        status = before_write(backlog_of(dict), key.size + request.value->size, &admission);
    if (status != ROOK_OK)
        return status;

    rook_dict_draft draft = begin_write(dict, key);
    draft.admission = admission;
    status = carry_out(&draft, request);
    if (request.lent && (status == ROOK_OK || status == ROOK_EXISTS))
        *request.lent = entry_value(old_entry(&draft) ? old_entry(&draft) : draft.fresh);
    if (request.existed)
        *request.existed = status == ROOK_OK && old_entry(&draft);
    end_write(&draft, status == ROOK_OK);
    return status;
}

/* One copy of write_key() serves every call but the commonest. */
static NEVER_INLINE rook_status write_key_if(rook_dict *dict, rook_bytes key,
                                             struct request request)
{
    return write_key(dict, key, request);
}

rook_status rook_dict_put(rook_dict *dict, rook_bytes key, rook_bytes value)
{
    return write_key(dict, key, (struct request){.presence = EITHER, .value = &value});
}

rook_status rook_dict_exchange(rook_dict *dict, rook_bytes key, rook_bytes value,
                               rook_bytes *before, bool *existed)
{
    rook_bytes lent = {NULL, 0};
    bool replaced = false;
    rook_status status = write_key_if(
        dict, key,
        (struct request){.presence = EITHER, .value = &value, .lent = &lent, .existed = &replaced});
    if (before && replaced)
        *before = lent;
    if (existed)
        *existed = replaced;
    return status;
}

rook_status rook_dict_insert(rook_dict *dict, rook_bytes key, rook_bytes value)
{
    return write_key_if(dict, key, (struct request){.presence = IF_ABSENT, .value = &value});
}

rook_status rook_dict_find_or_insert(rook_dict *dict, rook_bytes key, rook_bytes value,
                                     rook_bytes *stored)
{
    return write_key_if(dict, key,
                        (struct request){.presence = IF_ABSENT, .value = &value, .lent = stored});
}

rook_status rook_dict_replace(rook_dict *dict, rook_bytes key, rook_bytes value)
{
    return write_key_if(dict, key, (struct request){.presence = IF_PRESENT, .value = &value});
}

rook_status rook_dict_replace_if(rook_dict *dict, rook_bytes key, rook_bytes expected,
                                 rook_bytes value)
{
    return write_key_if(
        dict, key,
        (struct request){.presence = IF_PRESENT, .expected = &expected, .value = &value});
}

rook_status rook_dict_remove(rook_dict *dict, rook_bytes key)
{
    return write_key_if(dict, key, (struct request){.presence = IF_PRESENT});
}

rook_status rook_dict_remove_if(rook_dict *dict, rook_bytes key, rook_bytes expected)
{
    return write_key_if(dict, key, (struct request){.presence = IF_PRESENT, .expected = &expected});
}

rook_status rook_dict_take(rook_dict *dict, rook_bytes key, rook_bytes *value)
{
    return write_key_if(dict, key, (struct request){.presence = IF_PRESENT, .lent = value});
}

static void discard_fresh(rook_dict_draft *draft)
{
    entry_free(draft->dict, draft->fresh);
    draft->fresh = NULL;
}

/* The true size takes the place of the one that the update expected. */
static ALWAYS_INLINE rook_status admit_draft(rook_dict_draft *draft, size_t value_size)
{
    after_write(draft->admission);
    return before_write(backlog_of(draft->dict), draft->key.size + value_size, &draft->admission);
}

void *rook_dict_draft_value(rook_dict_draft *draft, size_t size)
{
    draft->drafted = true;
    if (draft->fresh && draft->fresh->value_size == size)
        return entry_value_room(draft->fresh);

    discard_fresh(draft);
    draft->failure = size > ROOK_DICT_MAX_VALUE ? ROOK_TOO_LARGE : admit_draft(draft, size);
    if (draft->failure == ROOK_OK)
        draft->failure = entry_create(draft->dict, draft->key, size, &draft->fresh);
    return draft->fresh ? entry_value_room(draft->fresh) : NULL;
}

/* What rook_dict_update() is to do once `change` has returned `action`, short of publishing. */
static rook_status settle_draft(rook_dict_draft *draft, rook_dict_action action)
{
    if (draft->failure != ROOK_OK)
        return draft->failure;
    if (action == ROOK_DICT_STORE)
        return draft->drafted ? ROOK_OK : ROOK_INVALID;
    discard_fresh(draft);
    return action == ROOK_DICT_KEEP || action == ROOK_DICT_REMOVE ? ROOK_OK : ROOK_INVALID;
}

/* A write that ends with its scope, as `change` may leave by unwinding. */
struct update {
    rook_dict_draft draft;
    bool published;
};

static ALWAYS_INLINE void end_update(const struct update *update)
{
    end_write(&update->draft, update->published);
}

/*
 * Its size is known only inside its read section, so an update expects that of the old entry. A
 * refusal counts only if it drafts a value.
 */
static ALWAYS_INLINE void look_up_to_update(rook_dict_draft *draft)
{
    rook_bytes key = draft->key;
    nodes_fetch(&draft->dict->nodes, &draft->seen, true);
    release_retired_block(&draft->dict->nodes.allocator); /* for its draft, while the entry comes */
    nodes_observe(&draft->dict->nodes, &draft->seen, entry_has_key, &key);
    size_t bytes = entry_size(old_entry(draft));
    if (!needs_admission(backlog_of(draft->dict), bytes))
        return;
    read_end();
    (void)before_write(backlog_of(draft->dict), bytes, &draft->admission);
    read_begin();
    look_up(draft, true);
}

rook_status rook_dict_update(rook_dict *dict, rook_bytes key,
                             rook_dict_action (*change)(const rook_bytes *current,
                                                        rook_dict_draft *draft, void *context),
                             void *context)
{
    rook_status status = change ? check_key(key) : ROOK_INVALID;
    if (status != ROOK_OK)
        return status;

    AT_SCOPE_END(end_update) struct update update = {begin_write(dict, key), false};
    rook_dict_draft *draft = &update.draft;
    look_up_to_update(draft);
    bool changes = false;
    do {
        rook_bytes current =
            old_entry(draft) ? entry_value(old_entry(draft)) : (rook_bytes){NULL, 0};
        draft->drafted = false;
        rook_dict_action action = change(old_entry(draft) ? &current : NULL, draft, context);
        status = settle_draft(draft, action);
        changes =
            status == ROOK_OK && action != ROOK_DICT_KEEP && (old_entry(draft) || draft->fresh);
        if (changes)
            status = publish_entry(draft);
    } while (status == ROOK_MISMATCH);
    update.published = changes && status == ROOK_OK;
    return status;
}
