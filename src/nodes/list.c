#include "nodes/list.h"

#include "base/memory.h"
#include "map/owner.h"
#include "sync/trace.h"

/* It stops at `searched`, a link to a list that holds no match. */
static struct position search_once(uint64_t head, uint64_t searched, rook_match match,
                                   const void *key)
{
    struct position found = {.head = head};
    uint64_t link = head;
    for (; is_list(link); link = cell_next(found.cell)) {
        if (link == searched)
            return (struct position){.head = head};
        found.cell = as_cell(link);
        found.node = cell_node(found.cell);
        if (node_matches(found.node, match, key))
            return found;
    }
    found.node = as_node(link);
    return node_matches(found.node, match, key) ? found : (struct position){.head = head};
}

/*
 * A duplicate may come in behind the search while another goes out ahead of it. So a miss counts
 * only if the head is still the same; otherwise the new cells are searched too.
 */
struct position rook_list_search(const rook_nodes *nodes, uint64_t hash, uint64_t head,
                                 rook_match match, const void *key)
{
    for (uint64_t searched = NO_LINK;;) {
        struct position found = search_once(head, searched, match, key);
        if (found.node || !is_list(head))
            return found;
        searched = head;
        head = link_load(nodes, hash);
        if (head == searched)
            return found;
    }
}

static void free_cell(const rook_nodes *nodes, struct cell *cell)
{
    memory_release(&nodes->allocator, cell, sizeof *cell, _Alignof(struct cell));
}

static rook_status exchange_head(rook_nodes *nodes, uint64_t hash, uint64_t head, uint64_t link)
{
    rook_status status =
        rook_map_compare_exchange(nodes->map, hash, link_state(head), link_state(link), NULL);
    ASSERT((status == ROOK_OK || status == ROOK_MISMATCH) && "a present key needs no memory");
    return status;
}

static rook_status push_charged(rook_nodes *nodes, uint64_t hash, uint64_t head, void *node)
{
    release_retired_block(&nodes->allocator);
    struct cell *cell = memory_allocate(&nodes->allocator, sizeof *cell, _Alignof(struct cell));
    if (!cell)
        return ROOK_NO_MEMORY;
    /* The head drew its rank before it was published, so that is lower. */
    cell->rank = sync_add(&nodes->cells_made, 1, relaxed) + 1;
    atomic_init(&cell->node, (uintptr_t)node);
    atomic_init(&cell->next, head);

    rook_status status = exchange_head(nodes, hash, head, (uintptr_t)cell + CELL_BIT);
    if (status == ROOK_OK)
        sync_add(&nodes->collided, 1, relaxed);
    else
        free_cell(nodes, cell);
    return status;
}

rook_status rook_list_push(rook_nodes *nodes, uint64_t hash, uint64_t head, void *node)
{
    trace_point("hashes collided");
    if (!rook_map_charge(nodes->map, sizeof(struct cell)))
        return ROOK_FULL;
    rook_status status = push_charged(nodes, hash, head, node);
    if (status != ROOK_OK)
        rook_map_refund(nodes->map, sizeof(struct cell));
    return status;
}

/* Sequentially consistent, as the map's writes are. It also publishes what `desired` leads to. */
static bool exchange_in_cell(_Atomic uint64_t *link, uint64_t expected, uint64_t desired)
{
    return sync_cas(link, &expected, desired);
}

bool rook_list_swap(rook_nodes *nodes, uint64_t hash, struct cell *cell, void *old, void *fresh)
{
    _Atomic uint64_t *holder = cell_node(cell) == old ? &cell->node : &cell->next;
    bool swapped = exchange_in_cell(holder, (uintptr_t)old, (uintptr_t)fresh);
    if (swapped && !fresh)
        sync_sub(&nodes->collided, 1, relaxed);
    /* Another thread's empty cell is unlinked too, as its seal would keep the tail from changing.
     */
    if (!cell_node(cell))
        rook_list_sweep(nodes, hash, cell->rank);
    return swapped;
}

/* `before` is NULL for the head. False if that no longer leads to the cell, or is sealed itself. */
static bool unlink_cell(rook_nodes *nodes, uint64_t hash, struct cell *before, uint64_t link)
{
    struct cell *cell = as_cell(link);
    /* Relaxed: cell_next() then reads this or the same value, and acquires what that leads to. */
    sync_or(&cell->next, SEALED_BIT, relaxed);
    uint64_t next = cell_next(cell);
    if (before ? !exchange_in_cell(&before->next, link, next)
               : exchange_head(nodes, hash, link, next) != ROOK_OK)
        return false;

    if (!before && next == NO_LINK)
        sync_add(&nodes->collided, 1, relaxed); /* it was a link with no node */
    rook_map_refund(nodes->map, sizeof *cell);
    rook_retire_block(&cell->retirement, sizeof *cell, &nodes->allocator);
    return true;
}

static bool sweep_once(rook_nodes *nodes, uint64_t hash, uint64_t lowest)
{
    struct cell *before = NULL;
    for (uint64_t link = link_load(nodes, hash); is_list(link) && as_cell(link)->rank >= lowest;
         link = cell_next(as_cell(link))) {
        if (cell_node(as_cell(link)))
            before = as_cell(link);
        else if (!unlink_cell(nodes, hash, before, link))
            return false;
    }
    return true;
}

void rook_list_sweep(rook_nodes *nodes, uint64_t hash, uint64_t lowest)
{
    while (!sweep_once(nodes, hash, lowest))
        continue;
}

void rook_list_free(const rook_nodes *nodes, uint64_t head)
{
    while (is_list(head)) {
        struct cell *cell = as_cell(head);
        head = cell_next(cell);
        free_cell(nodes, cell);
    }
}
