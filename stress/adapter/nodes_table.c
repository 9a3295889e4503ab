#include "adapter/table.h"
#include "base/random.h"

#include <rookery/nodes.h>
#include <rookery/rcu.h>

#include <stdatomic.h>
#include <stdlib.h>

struct nodes_table {
    struct table table;
    rook_nodes *nodes;
    atomic_long unreleased; /* relaxed, so that it orders nothing and hides no race */
};

/* A node with an odd value comes from malloc(), and any other from the table. */
struct node {
    rook_deferred deferred;
    struct nodes_table *owner;
    struct entry entry;
    uint64_t checksum;
};

static struct nodes_table *self_of(struct table *table)
{
    return (struct nodes_table *)table;
}

/* Of the pool's keys, those that rise or fall share a hash in fours. */
static uint64_t hash_of(uint64_t key)
{
    return key >> 2;
}

static uint64_t checksum_of(struct entry entry)
{
    uint64_t stream = entry.key;
    return random_next(&stream) ^ entry.value;
}

static bool is_intact(const struct node *node)
{
    return node->checksum == checksum_of(node->entry);
}

static bool has_key(const void *node, const void *key)
{
    return ((const struct node *)node)->entry.key == *(const uint64_t *)key;
}

static struct node *find_node(struct nodes_table *self, uint64_t key)
{
    return rook_nodes_find(self->nodes, hash_of(key), has_key, &key);
}

static struct node *make_node(struct nodes_table *self, struct entry entry)
{
    struct node *node = entry.value % 2
                            ? malloc(sizeof *node)
                            : rook_nodes_allocate(self->nodes, sizeof *node, _Alignof(struct node));
    if (node) {
        *node = (struct node){.owner = self, .entry = entry, .checksum = checksum_of(entry)};
        atomic_fetch_add_explicit(&self->unreleased, 1, memory_order_relaxed);
    }
    return node;
}

static void poison_and_free(rook_deferred *deferred)
{
    struct node *node = (struct node *)deferred;
    *(volatile uint64_t *)&node->checksum ^= 1;
    free(node);
}

static void retire_node(void *taken, void *unused)
{
    (void)unused;
    struct node *node = taken;
    atomic_fetch_sub_explicit(&node->owner->unreleased, 1, memory_order_relaxed);
    if (node->entry.value % 2)
        rook_defer(&node->deferred, poison_and_free);
    else
        rook_nodes_free_later(node->owner->nodes, node, sizeof *node, _Alignof(struct node));
}

static rook_status create(const struct table_kind *kind, const rook_options *options,
                          const struct key_file *names, struct table **table)
{
    (void)names;
    struct nodes_table *self = must_allocate(1, sizeof *self);
    self->table.kind = kind;
    rook_status status = rook_nodes_create(options, &self->nodes);
    *table = status == ROOK_OK ? &self->table : NULL;
    if (status != ROOK_OK)
        free(self);
    return status;
}

static rook_status destroy(struct table *table)
{
    struct nodes_table *self = self_of(table);
    rook_nodes_dispose(self->nodes, retire_node, NULL);
    rook_barrier();
    rook_status status = self->unreleased ? ROOK_CORRUPT : ROOK_OK;
    free(self);
    return status;
}

static rook_state state_of(const struct node *node)
{
    return node ? holding(node->entry.value) : ABSENT;
}

/* Puts `fresh` in the place of `*met`; either may be NULL. ROOK_MISMATCH if that is out of date. */
static rook_status swap_nodes(struct nodes_table *self, uint64_t key, struct node *met,
                              struct node *fresh)
{
    uint64_t hash = hash_of(key);
    rook_status status = !met    ? rook_nodes_insert(self->nodes, hash, has_key, &key, fresh, NULL)
                         : fresh ? rook_nodes_replace(self->nodes, hash, met, fresh)
                                 : rook_nodes_remove(self->nodes, hash, met);
    return status == ROOK_EXISTS || status == ROOK_NOT_FOUND ? ROOK_MISMATCH : status;
}

/* Any operation, as a lookup and a write by identity. `*met` receives the node that it met. */
static rook_status apply_by_identity(struct nodes_table *self, const struct operation *operation,
                                     struct node **met)
{
    rook_status status = ROOK_MISMATCH;
    while (status == ROOK_MISMATCH) {
        *met = find_node(self, operation->key);
        rook_state result = operation_result(operation, state_of(*met));
        if (!operation_writes(operation, state_of(*met)) || (!*met && !result.present))
            break;

        struct entry entry = {operation->key, result.value};
        struct node *fresh = result.present ? make_node(self, entry) : NULL;
        if (result.present && !fresh)
            return ROOK_NO_MEMORY;
        status = swap_nodes(self, operation->key, *met, fresh);
        struct node *spare = status == ROOK_OK ? *met : fresh;
        if (spare)
            retire_node(spare, NULL);
        if (status != ROOK_OK && status != ROOK_MISMATCH)
            return status;
    }
    return operation_status(operation, state_of(*met));
}

/* A put or an insert, by the call of that name. */
static rook_status apply_by_key(struct nodes_table *self, const struct operation *operation,
                                struct node **met)
{
    uint64_t key = operation->key;
    struct node *fresh = make_node(self, (struct entry){key, operation->operand});
    if (!fresh)
        return ROOK_NO_MEMORY;

    void *found = NULL;
    rook_status status = (operation->verb == VERB_PUT ? rook_nodes_put : rook_nodes_insert)(
        self->nodes, hash_of(key), has_key, &key, fresh, &found);
    void *spare = status == ROOK_OK ? found : fresh;
    if (spare)
        retire_node(spare, NULL);
    *met = found;
    return status;
}

static struct outcome apply(struct table *table, const struct operation *operation,
                            enum route route)
{
    bool has_call = operation->verb == VERB_PUT || operation->verb == VERB_INSERT;
    struct node *met = NULL;

    rook_read_begin();
    rook_status status = has_call && route != ROUTE_UPDATE
                             ? apply_by_key(self_of(table), operation, &met)
                             : apply_by_identity(self_of(table), operation, &met);
    struct outcome outcome = {met && !is_intact(met) ? ROOK_CORRUPT : status,
                              saw_exactly(state_of(met))};
    rook_read_end();
    return outcome;
}

static rook_status hold(struct table *table, uint64_t key, void (*meanwhile)(void *), void *context)
{
    rook_read_begin();
    const struct node *node = find_node(self_of(table), key);
    rook_state first = state_of(node);
    meanwhile(context);
    bool intact = !node || (is_intact(node) && same_state(first, state_of(node)));
    rook_read_end();
    return intact ? ROOK_OK : ROOK_CORRUPT;
}

static void relay_node(void *node, void *context)
{
    struct relay *relay = context;
    if (is_intact(node))
        relay->visit(((const struct node *)node)->entry, relay->context);
    else
        relay->met_corruption = true;
}

static rook_status scan(struct table *table, rook_cursor *cursor, table_visitor *visit,
                        void *context)
{
    struct relay relay = {.visit = visit, .context = context};
    rook_status status = rook_nodes_scan(self_of(table)->nodes, cursor, relay_node, &relay);
    return relay.met_corruption ? ROOK_CORRUPT : status;
}

static rook_status sample(struct table *table, size_t *count, struct entry *entries)
{
    void *picked[TABLE_MAX_BATCH];
    bool intact = true;

    rook_read_begin();
    *count = rook_nodes_sample(self_of(table)->nodes, *count, picked);
    for (size_t i = 0; i < *count; i++) {
        entries[i] = ((const struct node *)picked[i])->entry;
        intact = intact && is_intact(picked[i]);
    }
    rook_read_end();
    return intact ? ROOK_OK : ROOK_CORRUPT;
}

static size_t size(struct table *table)
{
    return rook_nodes_size(self_of(table)->nodes);
}

static rook_status reserve(struct table *table, size_t entries)
{
    return rook_nodes_reserve(self_of(table)->nodes, entries);
}

static rook_status shrink(struct table *table)
{
    return rook_nodes_shrink(self_of(table)->nodes);
}

static rook_status clear(struct table *table)
{
    return rook_nodes_clear(self_of(table)->nodes, retire_node, NULL);
}

static rook_status statistics(struct table *table, rook_statistics *result)
{
    return rook_nodes_statistics(self_of(table)->nodes, result);
}

const struct table_kind nodes_kind = {
    create, destroy, apply,  get_one_by_one, write_one_by_one, hold,         scan, sample,
    size,   reserve, shrink, clear,          statistics,       .shape = {0},
};
