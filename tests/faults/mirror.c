#include "faults/mirror.h"

#include "schedule/tables/inside.h"
#include "support/test.h"

bool mirror_refused(struct mirror *mirror, rook_status status)
{
    bool refused = status == ROOK_NO_MEMORY || status == ROOK_FULL;
    mirror->refusals += refused;
    return refused;
}

static bool may_be_refused(const struct mirror *mirror, const struct operation *operation,
                           rook_state before)
{
    bool stores = operation_result(operation, before).present;
    if (!operation_writes(operation, before))
        return false;
    bool allocates_values = mirror->table->kind == &dict_kind || mirror->table->kind == &nodes_kind;
    return stores && (allocates_values || !before.present);
}

void mirror_apply(struct mirror *mirror, const struct operation *operation, enum route route)
{
    rook_state before = reference_get(&mirror->reference, operation->key);
    struct outcome outcome = table_apply(mirror->table, operation, route);
    if (mirror_refused(mirror, outcome.status)) {
        require(may_be_refused(mirror, operation, before));
        return;
    }
    require(outcome.status == operation_status(operation, before));
    require(sighting_admits(outcome.before, before));
    reference_apply(&mirror->reference, operation);
}

struct scan {
    const struct reference *expected;
    struct reference visited;
    size_t visits;
};

static void visit(struct entry entry, void *context)
{
    struct scan *scan = context;
    rook_state expected = reference_get(scan->expected, entry.key);
    scan->visits++;
    if (!expected.present)
        return;
    require(entry.value == expected.value);
    require(!reference_add(&scan->visited, entry.key, 1).present);
}

size_t mirror_scan(struct mirror *mirror)
{
    struct scan scan = {.expected = &mirror->reference};
    rook_cursor cursor = {{0}};
    rook_status status = ROOK_OK;
    while (status == ROOK_OK)
        status = table_scan(mirror->table, &cursor, visit, &scan);
    if (!mirror_refused(mirror, status))
        require(status == ROOK_DONE && scan.visited.size == mirror->reference.size);
    reference_clear(&scan.visited);
    return scan.visits;
}

void mirror_audit(struct mirror *mirrors, size_t count)
{
    size_t entries = 0;
    for (struct mirror *mirror = mirrors; mirror < mirrors + count; mirror++) {
        const struct reference *reference = &mirror->reference;
        entries += reference->size;
        for (size_t i = 0; i < reference->slot_count; i++) {
            struct operation get = {.verb = VERB_GET, .key = reference->slots[i].key};
            if (reference->slots[i].state.present)
                mirror_apply(mirror, &get, ROUTE_PLAIN);
        }
    }
    require(table_size(mirrors->table) == entries && mirror_scan(mirrors) <= entries);

    const char *fault = inside_check();
    if (fault)
        fprintf(stderr, "broken invariant: %s\n", fault);
    require(!fault);
}
