/*
 * rook_placement beside models that share none of its tables. A round draws a few memberships, each
 * one join, one leave or one replacement away from the last, and the writer goes round and round
 * them.
 */
#include "adapter/encoding.h"
#include "model/ketama_model.h"
#include "model/placement_model.h"
#include "scenarios/keys.h"
#include "scenarios/scenario.h"
#include "scenarios/script.h"

#include "base/bits.h"

#include <rookery/placement.h>

#include <stdlib.h>
#include <string.h>

enum { NODES = 10, MEMBERSHIPS = 16, KEYS = 16, CHANGES = 8 * MEMBERSHIPS, HEAVIEST = 10 };

struct membership {
    enum { REPLACE, JOIN, LEAVE } reached_by;
    rook_node changed; /* the node that joined or left */
    size_t count;
    rook_node nodes[NODES];
    uint64_t rankings[KEYS][NODES]; /* for each key, the ids by preference */
};

struct cluster {
    struct script script;
    rook_strategy strategy;
    rook_placement *placement;
    struct message names[NODES]; /* by id */
    struct spelling spellings[KEYS];
    rook_bytes keys[KEYS];
    struct membership memberships[MEMBERSHIPS]; /* the first is empty */
};

static const struct membership *membership_at(const struct cluster *cluster, size_t version)
{
    return &cluster->memberships[version % MEMBERSHIPS];
}

/* Returns the membership's count if the node is not on it. */
static size_t place_of(const struct membership *membership, uint64_t id)
{
    size_t place = 0;
    while (place < membership->count && membership->nodes[place].id != id)
        place++;
    return place;
}

/* Has a random node join, or leave if it is there already. */
static void toggle_node(const struct cluster *cluster, struct membership *membership,
                        struct thread *thread)
{
    size_t id = thread_below(thread, NODES);
    size_t place = place_of(membership, id);
    size_t weight = cluster->strategy == ROOK_PLACE_RING ? 1 : 1 + thread_below(thread, HEAVIEST);
    membership->changed = (rook_node){cluster->names[id].text, (uint32_t)weight, id};
    membership->reached_by = place < membership->count ? LEAVE : JOIN;

    if (membership->reached_by == JOIN) {
        membership->nodes[membership->count++] = membership->changed;
        return;
    }
    membership->count--;
    memmove(&membership->nodes[place], &membership->nodes[place + 1],
            (membership->count - place) * sizeof *membership->nodes);
}

static void rank_nodes(const struct cluster *cluster, struct membership *membership, uint64_t seed)
{
    for (size_t key = 0; key < KEYS && membership->count; key++) {
        if (cluster->strategy == ROOK_PLACE_KETAMA)
            ketama_model_locate(membership->nodes, membership->count, cluster->keys[key],
                                membership->rankings[key]);
        else
            placement_model_locate(cluster->strategy, seed, membership->nodes, membership->count,
                                   cluster->keys[key], membership->rankings[key]);
    }
}

static void draw_cluster(struct cluster *cluster, struct thread *thread)
{
    enum { REPLACEMENT_ODDS = 4 };
    const struct key_file *file = thread->round->key_file;

    for (size_t id = 0; id < NODES; id++)
        cluster->names[id] =
            message_of("node%zu-%zu.test:11212", id, thread_below(thread, UINT16_MAX));
    for (size_t key = 0; key < KEYS; key++) {
        size_t place = thread_below(thread, file->count ? file->count : pool_size(file));
        cluster->keys[key] = spell_key(file, pool_key(file, place), &cluster->spellings[key]);
    }
    for (struct membership *membership = cluster->memberships + 1;
         membership < cluster->memberships + MEMBERSHIPS; membership++) {
        *membership = membership[-1];
        toggle_node(cluster, membership, thread);
        if (thread_one_in(thread, REPLACEMENT_ODDS)) {
            for (size_t i = 0; i < NODES; i++)
                toggle_node(cluster, membership, thread);
            membership->reached_by = REPLACE;
        }
        rank_nodes(cluster, membership, thread->round->options.seed);
    }
}

static void make_change(struct script *script, struct thread *thread, size_t version)
{
    static const char *const calls[] = {[REPLACE] = "set", [JOIN] = "join", [LEAVE] = "leave"};
    struct cluster *cluster = (struct cluster *)script;
    const struct membership *membership = membership_at(cluster, version);
    rook_status status;

    thread_begins(thread, calls[membership->reached_by], NO_KEY);
    if (membership->reached_by == JOIN)
        status = rook_placement_join(cluster->placement, membership->changed);
    else if (membership->reached_by == LEAVE)
        status = rook_placement_leave(cluster->placement, membership->changed.name);
    else
        status = rook_placement_set(cluster->placement, membership->nodes, membership->count);
    expect_status(thread, calls[membership->reached_by], ROOK_OK, status);
    expect_count(thread, "size", membership->count, rook_placement_size(cluster->placement));
}

static struct message ids_phrase(const uint64_t *ids, size_t count)
{
    struct message message = message_of("%zu nodes", count);
    for (size_t i = 0; i < min_size(count, NODES); i++)
        message = message_of("%s%s %zu", message.text, i ? "," : ":", (size_t)ids[i]);
    return message;
}

static void read_cluster(struct script *script, struct thread *thread)
{
    const struct cluster *cluster = (struct cluster *)script;
    size_t key = thread_below(thread, KEYS);
    size_t replicas = thread_one_in(thread, 2) ? 1 : thread_below(thread, NODES + 1);
    uint64_t ids[NODES] = {0};

    thread_begins(thread, "locate", key);
    size_t first = first_version(script);
    size_t count = rook_placement_locate(cluster->placement, cluster->keys[key], replicas, ids);
    size_t last = last_version(script);

    for (size_t version = first; version <= last; version++) {
        const struct membership *membership = membership_at(cluster, version);
        if (count == min_size(replicas, membership->count) &&
            memcmp(ids, membership->rankings[key], count * sizeof *ids) == 0)
            return;
    }
    const struct membership *membership = membership_at(cluster, first);
    script_violation(
        thread, message_of("locate %zu replicas of key %zu", replicas, key).text, first, last,
        ids_phrase(membership->rankings[key], min_size(replicas, membership->count)).text,
        ids_phrase(ids, count).text);
}

static void run(struct thread *main_thread, rook_strategy strategy)
{
    struct cluster *cluster = must_allocate(1, sizeof *cluster);
    cluster->script =
        (struct script){.changes = CHANGES, .change = make_change, .read = read_cluster};
    cluster->strategy = strategy;
    draw_cluster(cluster, main_thread);

    thread_begins(main_thread, "create", NO_KEY);
    expect_status(
        main_thread, "create", ROOK_OK,
        rook_placement_create(&main_thread->round->options, strategy, &cluster->placement));
    script_run(&cluster->script, main_thread);
    thread_begins(main_thread, "destroy", NO_KEY);
    rook_placement_destroy(cluster->placement);
    free(cluster);
}

void run_ring(struct thread *main_thread)
{
    run(main_thread, ROOK_PLACE_RING);
}

void run_share(struct thread *main_thread)
{
    run(main_thread, ROOK_PLACE_SHARE);
}

void run_ketama(struct thread *main_thread)
{
    run(main_thread, ROOK_PLACE_KETAMA);
}
