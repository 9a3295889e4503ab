/*
 * Finding, inserting and erasing locked entries. Keys are compared outside read sections.
 *
 * A pinned entry stays in its table, and so does the cell that holds it. A search of a list
 * therefore pins each entry in turn, and goes on from that entry's cell in a new section. A closed
 * entry counts as gone, so its key may be in the list a second time.
 */
#include "nodes/publish.h"
#include "objects/entry_lock.h"

/* A walk through the open entries of one hash, from the newest. It has a pin on each of its two. */
struct search {
    rook_entry *entry;       /* where it stands, or NULL at the end */
    const struct cell *cell; /* that holds `entry`, or NULL if nothing follows */
    rook_entry *newest;      /* the first entry, once an insert has passed it */
};

static void unpin_if_any(rook_entry **entry)
{
    if (*entry)
        rook_entry_unpin(*entry);
    *entry = NULL;
}

static void end_search(struct search *search)
{
    unpin_if_any(&search->entry);
    unpin_if_any(&search->newest);
}

static void pin_first_from(struct search *search, uint64_t link)
{
    do {
        search->cell = is_list(link) ? as_cell(link) : NULL;
        search->entry = search->cell ? cell_node(search->cell) : as_node(link);
        if (search->entry && rook_entry_pin(search->entry))
            return;
    } while (search->cell && (link = cell_next(search->cell)) != NO_LINK);
    search->entry = NULL;
}

static void begin_search(struct search *search, const rook_nodes *nodes, uint64_t hash)
{
    READ_SECTION();
    pin_first_from(search, link_load(nodes, hash));
}

static void advance_search(struct search *search, bool keeps_newest)
{
    rook_entry *passed = search->entry;
    READ_SECTION();
    pin_first_from(search, search->cell ? cell_next(search->cell) : NO_LINK);
    if (keeps_newest && !search->newest)
        search->newest = passed;
    else
        rook_entry_unpin(passed);
}

/* Stops at the key's entry. One that lacks any of `parts` is not inserted yet, and is passed. */
static bool search_for(struct search *search, const rook_nodes *nodes, const rook_entry_key *key,
                       uint32_t parts)
{
    for (begin_search(search, nodes, key->hash); search->entry; advance_search(search, false)) {
        if (!(entry_missing_parts(search->entry) & parts) &&
            key->equal(search->entry, key->context))
            return true;
    }
    return false;
}

rook_status rook_entry_find(const rook_nodes *nodes, const rook_entry_key *key, unsigned access,
                            rook_entry **found)
{
    AT_SCOPE_END(end_search) struct search search = {0};
    if (!search_for(&search, nodes, key, ENTRY_LACKS_KEY))
        return ROOK_NOT_FOUND;
    *found = search.entry;
    return rook_entry_await_lock(search.entry, access);
}

bool rook_entry_exists(const rook_nodes *nodes, const rook_entry_key *key)
{
    AT_SCOPE_END(end_search) struct search search = {0};
    return search_for(&search, nodes, key, ENTRY_LACKS_KEY | ENTRY_LACKS_VALUE);
}

/* Whether an open entry comes before `newest`. Entries are only ever added at the head. */
static bool has_newer_entry(uint64_t link, const rook_entry *newest)
{
    rook_entry *entry = link_next_node(&link);
    while (entry && entry != newest && entry_is_closed(entry))
        entry = link_next_node(&link);
    return entry != newest;
}

/* ROOK_MISMATCH if the hash has gained an entry since a search that began at `newest`. */
static rook_status add_entry(rook_nodes *nodes, rook_entry *fresh, const rook_entry *newest)
{
    WRITING_SECTION();
    struct sighting seen = {.hash = fresh->hash};
    nodes_fetch(nodes, &seen, false);
    if (has_newer_entry(seen.at.head, newest))
        return ROOK_MISMATCH;
    rook_status status =
        rook_nodes_settle_overdraft(nodes) ? nodes_exchange(nodes, &seen, fresh) : ROOK_FULL;
    /* Whoever took the last room may have inserted this very key. */
    return status != ROOK_OK && link_load(nodes, seen.hash) != seen.at.head ? ROOK_MISMATCH
                                                                            : status;
}

/* As rook_entry_insert(), or ROOK_MISMATCH if it must be tried again. */
static rook_status insert_after_search(rook_nodes *nodes, const rook_entry_key *key,
                                       rook_entry *fresh, unsigned access, rook_entry **found)
{
    AT_SCOPE_END(end_search) struct search search = {0};
    for (begin_search(&search, nodes, key->hash); search.entry; advance_search(&search, true)) {
        bool lacks_key = entry_missing_parts(search.entry) & ENTRY_LACKS_KEY;
        if (!lacks_key && !key->equal(search.entry, key->context))
            continue;

        unpin_if_any(&search.newest); /* or its erase would wait as long as this thread does */
        *found = search.entry;
        rook_status status = lacks_key ? rook_entry_await_key(search.entry)
                                       : rook_entry_await_lock(search.entry, access);
        if (status == ROOK_WOULD_DEADLOCK)
            return status;
        return status == ROOK_OK && !lacks_key ? ROOK_EXISTS : ROOK_MISMATCH;
    }
    return add_entry(nodes, fresh, search.newest);
}

rook_status rook_entry_insert(rook_nodes *nodes, const rook_entry_key *key, rook_entry *fresh,
                              unsigned missing, unsigned access, rook_entry **found)
{
    *fresh = (rook_entry){.hash = key->hash, .private_lock = ENTRY_WRITER | missing};
    rook_status status = add_entry(nodes, fresh, NULL);
    while (status == ROOK_MISMATCH)
        status = insert_after_search(nodes, key, fresh, access, found);
    if (status == ROOK_OK)
        track_lock(fresh, ROOK_ENTRY_EXCLUSIVE | ROOK_ENTRY_TRACKED);
    return status;
}

void rook_entry_erase(rook_nodes *nodes, rook_entry *entry, unsigned access)
{
    untrack_lock(entry, access);
    rook_entry_close(entry);
    (void)rook_nodes_remove(nodes, entry->hash, entry); /* only the lock's holder removes it */
}

/* A visit to many entries. It goes on while its `status` is ROOK_DONE. */
struct round {
    unsigned access;
    rook_entry_visitor visit;
    void *context;
    rook_status status;
    bool is_locked; /* the entry in hand; otherwise it is pinned */
};

static bool hold_entry(void *entry, void *context)
{
    struct round *round = context;
    if (round->status != ROOK_DONE)
        return false;
    round->is_locked = entry_try_lock(entry, round->access);
    return round->is_locked || rook_entry_pin(entry);
}

static void visit_held_entry(void *entry, void *context)
{
    struct round *round = context;
    rook_status status = ROOK_OK;
    if (!round->is_locked) {
        status = rook_entry_await_lock(entry, round->access);
        rook_entry_unpin(entry);
    }
    if (status == ROOK_WOULD_DEADLOCK ||
        (status == ROOK_OK && !round->visit(entry, round->context)))
        round->status = status;
}

static rook_status scan_round(const rook_nodes *nodes, rook_cursor *cursor, struct round *round)
{
    rook_status status = ROOK_OK;
    while (status == ROOK_OK && round->status == ROOK_DONE)
        status = rook_nodes_scan_held(nodes, cursor, hold_entry, visit_held_entry, round);
    return round->status == ROOK_DONE ? status : round->status;
}

rook_status rook_entry_visit_all(const rook_nodes *nodes, unsigned access, rook_entry_visitor visit,
                                 void *context)
{
    struct round round = {access, visit, context, .status = ROOK_DONE};
    return scan_round(nodes, &(rook_cursor){{0}}, &round);
}

/* Slower than a scan, but needs no memory. Not inlined, as the visitor may move a fiber. */
static NEVER_INLINE void visit_any_entry(const rook_nodes *nodes, struct round *round)
{
    void *entry = NULL;
    read_begin();
    bool is_held = rook_nodes_sample(nodes, 1, &entry) && hold_entry(entry, round);
    read_end();
    if (is_held)
        visit_held_entry(entry, round);
}

rook_status rook_entry_clear(rook_nodes *nodes, rook_entry_visitor erase, void *context)
{
    struct round round = {ROOK_ENTRY_EXCLUSIVE, erase, context, .status = ROOK_DONE};
    rook_cursor cursor = {{0}};
    while (scan_round(nodes, &cursor, &round) == ROOK_NO_MEMORY && rook_nodes_size(nodes) > 0)
        visit_any_entry(nodes, &round);
    (void)rook_nodes_shrink(nodes); /* without memory it stays as large as it was */
    return round.status;
}
