/*
 * The calls that write one key. Each looks the key up, decides on what it sees, and publishes the
 * result with one compare-exchange of the link. It decides again only if the key's own entry has
 * changed meanwhile.
 */
#include "dict/lookup.h"
#include "map/owner.h"
#include "sync/rcu.h"

/* A write in progress. */
struct rook_dict_draft {
    rook_dict *dict;
    rook_bytes key;
    uint64_t hash;
    uint64_t link;            /* under the hash, when last seen */
    struct slot_handle slot;  /* where it was found, if the map has handles */
    struct dict_entry *old;   /* the key's entry in that link, or NULL */
    struct dict_entry *fresh; /* unpublished, or NULL */
    struct flight flight;     /* if the write is large */
    bool underestimated;      /* it is counted in the dict's `underestimates` */
    bool drafted;             /* this run of `change` has called rook_dict_draft_value() */
    rook_status failure;      /* of the latest such call */
};

static ALWAYS_INLINE void observe(rook_dict_draft *draft, uint64_t link)
{
    draft->link = link;
    draft->old = link_find(link, draft->key);
}

/* Opens a read section, which end_write() closes. */
static ALWAYS_INLINE rook_dict_draft begin_write(rook_dict *dict, rook_bytes key)
{
    rook_dict_draft draft = {.dict = dict, .key = key, .hash = hash_key(dict, key)};
    read_begin();
    return draft;
}

/* If it `replaces` what it finds, it takes the slot's and the entry's lines from other cores. */
static ALWAYS_INLINE uint64_t fetch_link(rook_dict_draft *draft, bool replaces)
{
    uint64_t link = link_locate(draft->dict, draft->hash, replaces, &draft->slot);
    if (replaces)
        prefetch_to_write(as_entry(link)); /* retiring writes to its start */
    return link;
}

static ALWAYS_INLINE void look_up(rook_dict_draft *draft, bool replaces)
{
    observe(draft, fetch_link(draft, replaces));
}

/* It retires outside the read section, where it may nap. */
static ALWAYS_INLINE void end_write(const rook_dict_draft *draft, bool published)
{
    read_end();
    if (!published)
        entry_free(draft->dict, draft->fresh);
    end_flight(draft->flight);
    if (published && draft->old)
        entry_retire(draft->dict, draft->old);
    else
        pace_writer(); /* for a resize, or for what a callback has written */
}

static ALWAYS_INLINE rook_state state_of(uint64_t link)
{
    return (rook_state){link, link != NO_LINK};
}

/*
 * Exchanges the link that was seen for one that takes `growth` more bytes. Only that difference is
 * charged, so a full dict still takes a write that does not grow it. On ROOK_MISMATCH `*now`
 * receives the link that is there instead.
 */
static ALWAYS_INLINE rook_status exchange_link(const rook_dict_draft *draft, uint64_t link,
                                               ptrdiff_t growth, uint64_t *now)
{
    rook_map *map = draft->dict->map;
    if (growth > 0 && unlikely(!rook_map_charge(map, (size_t)growth))) {
        /* Whoever took the room may have written this key, and then the write may need none. */
        *now = link_load(draft->dict, draft->hash);
        return *now == draft->link ? ROOK_FULL : ROOK_MISMATCH;
    }

    rook_state before = {0};
    bool replaces = draft->link != NO_LINK && link != NO_LINK;
    rook_status status = replaces && handle_replace(draft->slot, draft->link, link)
                             ? ROOK_OK
                             : rook_map_compare_exchange(map, draft->hash, state_of(draft->link),
                                                         state_of(link), &before);
    ptrdiff_t refund = status == ROOK_OK ? -growth : growth;
    if (refund > 0)
        rook_map_refund(map, (size_t)refund);
    *now = before.value;
    return status;
}

/* As exchange_link(), where other keys share the hash. `growth` is that of the entry alone. */
static COLD rook_status exchange_in_group(rook_dict_draft draft, ptrdiff_t growth, uint64_t *now)
{
    uint64_t link = NO_LINK;
    rook_status status = rook_link_edit(draft.dict, draft.link, draft.old, draft.fresh, &link);
    if (status != ROOK_OK)
        return status;

    growth += (ptrdiff_t)link_overhead(link) - (ptrdiff_t)link_overhead(draft.link);
    status = exchange_link(&draft, link, growth, now);
    if (status == ROOK_OK)
        rook_link_supersede(draft.dict, draft.link, link);
    else if (is_group(link))
        rook_group_release(&as_group(link)->retirement);
    return status;
}

/*
 * Puts the fresh entry, or none, in place of the old one. ROOK_MISMATCH means that the key has
 * another entry by now, which the draft has observed.
 */
static ALWAYS_INLINE rook_status publish(rook_dict_draft *draft)
{
    const struct dict_entry *old = draft->old;
    ptrdiff_t growth = (ptrdiff_t)entry_size(draft->fresh) - (ptrdiff_t)entry_size(old);
    do {
        uint64_t now = NO_LINK;
        rook_status status = likely(draft->link == (uintptr_t)old)
                                 ? exchange_link(draft, (uintptr_t)draft->fresh, growth, &now)
                                 : exchange_in_group(*draft, growth, &now);
        if (likely(status != ROOK_MISMATCH))
            return status;
        observe(draft, now);
    } while (draft->old == old);
    return ROOK_MISMATCH;
}

enum presence { EITHER, IF_ABSENT, IF_PRESENT };

/* A write whose condition and value are known beforehand. Each pointer may be NULL. */
struct request {
    enum presence presence;
    const rook_bytes *expected;
    const rook_bytes *value; /* NULL removes the key */
    rook_bytes *lent;        /* receives the old value or, if there was none, the new */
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
    release_retired_block(&draft->dict->allocator);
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
        rook_status status = check_condition(draft->old, request);
        return status == ROOK_OK && request.value ? draft_copy(draft, *request.value) : status;
    }
    if (has_slot_handles(draft->dict->map))
        handle_prefetch(draft->dict->map, draft->hash);
    rook_status status = draft_copy(draft, *request.value);
    look_up(draft, true);
    return status;
}

static ALWAYS_INLINE rook_status carry_out(rook_dict_draft *draft, struct request request)
{
    rook_status status = prepare(draft, request);
    while (status == ROOK_OK) {
        status = publish(draft);
        if (status != ROOK_MISMATCH)
            break;
        status = check_condition(draft->old, request);
    }
    return status;
}

static ALWAYS_INLINE rook_status write_key(rook_dict *dict, rook_bytes key, struct request request)
{
    rook_status status = check_request(key, request);
    if (status != ROOK_OK)
        return status;

    struct flight flight = pace_writer_ahead(request.value ? key.size + request.value->size : 0);
    rook_dict_draft draft = begin_write(dict, key);
    draft.flight = flight;
    status = carry_out(&draft, request);
    if (request.lent && (status == ROOK_OK || status == ROOK_EXISTS))
        *request.lent = entry_value(draft.old ? draft.old : draft.fresh);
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

/* An update cannot nap once it knows its size. It can only have those that follow it nap. */
static COLD void count_large_draft(rook_dict_draft *draft, size_t bytes)
{
    struct flight expected = draft->flight;
    draft->flight = rook_pace_begin_flight(bytes);
    end_flight(expected);
    if (draft->flight.kib > 2 * expected.kib && !draft->underestimated) {
        draft->underestimated = true;
        atomic_fetch_add_explicit(&draft->dict->underestimates, 1, memory_order_relaxed);
    }
}

void *rook_dict_draft_value(rook_dict_draft *draft, size_t size)
{
    draft->drafted = true;
    if (draft->fresh && draft->fresh->value_size == size)
        return entry_value_room(draft->fresh);

    discard_fresh(draft);
    if (unlikely(draft->key.size + size >= PACE_STEP))
        count_large_draft(draft, draft->key.size + size);
    draft->failure = size > ROOK_DICT_MAX_VALUE
                         ? ROOK_TOO_LARGE
                         : entry_create(draft->dict, draft->key, size, &draft->fresh);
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
    if (unlikely(update->draft.underestimated))
        atomic_fetch_sub_explicit(&update->draft.dict->underestimates, 1, memory_order_relaxed);
    end_write(&update->draft, update->published);
}

/* An update expects to be large if the old entry is, or while another has underestimated its own.
 */
static ALWAYS_INLINE void look_up_paced(rook_dict_draft *draft)
{
    uint64_t link = fetch_link(draft, true);
    release_retired_block(&draft->dict->allocator); /* for its draft, while the entry comes */
    observe(draft, link);
    size_t bytes = entry_size(draft->old);
    bool is_warned = atomic_load_explicit(&draft->dict->underestimates, memory_order_relaxed);
    if (likely(bytes < PACE_STEP && !is_warned))
        return;
    read_end();
    draft->flight = rook_pace_writer_ahead(max_size(bytes, PACE_STEP));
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
    look_up_paced(draft);
    bool changes = false;
    do {
        rook_bytes current = draft->old ? entry_value(draft->old) : (rook_bytes){NULL, 0};
        draft->drafted = false;
        rook_dict_action action = change(draft->old ? &current : NULL, draft, context);
        status = settle_draft(draft, action);
        changes = status == ROOK_OK && action != ROOK_DICT_KEEP && (draft->old || draft->fresh);
        if (changes)
            status = publish(draft);
    } while (status == ROOK_MISMATCH);
    update.published = changes && status == ROOK_OK;
    return status;
}
