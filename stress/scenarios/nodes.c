/*
 * rook_placement beside models that share none of its tables. A round draws a few rosters, each one
 * join, one leave or one replacement away from the last, and the writer goes round and round them.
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

enum { NODES = 10, ROSTERS = 16, KEYS = 16, CHANGES = 8 * ROSTERS, HEAVIEST = 10 };

struct roster {
    enum { REPLACE, JOIN, LEAVE } reached_by;
    rook_node mover; /* the node that joined or left */
    size_t count;
    rook_node nodes[NODES];
    uint64_t rankings[KEYS][NODES]; /* for each key, the ids by preference */
};

struct fleet {
    struct script script;
    rook_strategy strategy;
    rook_placement *placement;
    struct words names[NODES]; /* by id */
    struct spelling spellings[KEYS];
    rook_bytes keys[KEYS];
    struct roster rosters[ROSTERS]; /* the first is empty */
};

static const struct roster *roster_at(const struct fleet *fleet, size_t version)
{
    return &fleet->rosters[version % ROSTERS];
}

/* Returns the roster's count if the node is not on it. */
static size_t place_of(const struct roster *roster, uint64_t id)
{
    size_t place = 0;
    while (place < roster->count && roster->nodes[place].id != id)
        place++;
    return place;
}

/* Has a random node join, or leave if it is there already. */
static void move_a_node(const struct fleet *fleet, struct roster *roster, struct actor *actor)
{
    size_t id = actor_below(actor, NODES);
    size_t place = place_of(roster, id);
    size_t weight = fleet->strategy == ROOK_PLACE_RING ? 1 : 1 + actor_below(actor, HEAVIEST);
    roster->mover = (rook_node){fleet->names[id].text, (uint32_t)weight, id};
    roster->reached_by = place < roster->count ? LEAVE : JOIN;

    if (roster->reached_by == JOIN) {
        roster->nodes[roster->count++] = roster->mover;
        return;
    }
    roster->count--;
    memmove(&roster->nodes[place], &roster->nodes[place + 1],
            (roster->count - place) * sizeof *roster->nodes);
}

static void rank_nodes(const struct fleet *fleet, struct roster *roster, uint64_t seed)
{
    for (size_t key = 0; key < KEYS && roster->count; key++) {
        if (fleet->strategy == ROOK_PLACE_KETAMA)
            ketama_model_locate(roster->nodes, roster->count, fleet->keys[key],
                                roster->rankings[key]);
        else
            placement_model_locate(fleet->strategy, seed, roster->nodes, roster->count,
                                   fleet->keys[key], roster->rankings[key]);
    }
}

static void draw_fleet(struct fleet *fleet, struct actor *actor)
{
    enum { REPLACEMENT_ODDS = 4 };
    const struct key_file *file = actor->round->key_file;

    for (size_t id = 0; id < NODES; id++)
        fleet->names[id] = say("node%zu-%zu.test:11212", id, actor_below(actor, UINT16_MAX));
    for (size_t key = 0; key < KEYS; key++) {
        size_t place = actor_below(actor, file->count ? file->count : pool_size(file));
        fleet->keys[key] = spell_key(file, pool_key(file, place), &fleet->spellings[key]);
    }
    for (struct roster *roster = fleet->rosters + 1; roster < fleet->rosters + ROSTERS; roster++) {
        *roster = roster[-1];
        move_a_node(fleet, roster, actor);
        if (actor_one_in(actor, REPLACEMENT_ODDS)) {
            for (size_t i = 0; i < NODES; i++)
                move_a_node(fleet, roster, actor);
            roster->reached_by = REPLACE;
        }
        rank_nodes(fleet, roster, actor->round->options.seed);
    }
}

static void make_change(struct script *script, struct actor *actor, size_t version)
{
    static const char *const calls[] = {[REPLACE] = "set", [JOIN] = "join", [LEAVE] = "leave"};
    struct fleet *fleet = (struct fleet *)script;
    const struct roster *roster = roster_at(fleet, version);
    rook_status status;

    actor_begins(actor, calls[roster->reached_by], NO_KEY);
    if (roster->reached_by == JOIN)
        status = rook_placement_join(fleet->placement, roster->mover);
    else if (roster->reached_by == LEAVE)
        status = rook_placement_leave(fleet->placement, roster->mover.name);
    else
        status = rook_placement_set(fleet->placement, roster->nodes, roster->count);
    expect_status(actor, calls[roster->reached_by], ROOK_OK, status);
    expect_count(actor, "size", roster->count, rook_placement_size(fleet->placement));
}

static struct words ids_phrase(const uint64_t *ids, size_t count)
{
    struct words words = say("%zu nodes", count);
    for (size_t i = 0; i < min_size(count, NODES); i++)
        words = say("%s%s %zu", words.text, i ? "," : ":", (size_t)ids[i]);
    return words;
}

static void read_fleet(struct script *script, struct actor *actor)
{
    const struct fleet *fleet = (struct fleet *)script;
    size_t key = actor_below(actor, KEYS);
    size_t replicas = actor_one_in(actor, 2) ? 1 : actor_below(actor, NODES + 1);
    uint64_t ids[NODES] = {0};

    actor_begins(actor, "locate", key);
    size_t first = first_version(script);
    size_t count = rook_placement_locate(fleet->placement, fleet->keys[key], replicas, ids);
    size_t last = last_version(script);

    for (size_t version = first; version <= last; version++) {
        const struct roster *roster = roster_at(fleet, version);
        if (count == min_size(replicas, roster->count) &&
            memcmp(ids, roster->rankings[key], count * sizeof *ids) == 0)
            return;
    }
    const struct roster *roster = roster_at(fleet, first);
    script_violation(actor, say("locate %zu replicas of key %zu", replicas, key).text, first, last,
                     ids_phrase(roster->rankings[key], min_size(replicas, roster->count)).text,
                     ids_phrase(ids, count).text);
}

static void play(struct actor *director, rook_strategy strategy)
{
    struct fleet *fleet = must_allocate(1, sizeof *fleet);
    fleet->script = (struct script){.changes = CHANGES, .change = make_change, .read = read_fleet};
    fleet->strategy = strategy;
    draw_fleet(fleet, director);

    actor_begins(director, "create", NO_KEY);
    expect_status(director, "create", ROOK_OK,
                  rook_placement_create(&director->round->options, strategy, &fleet->placement));
    script_play(&fleet->script, director);
    actor_begins(director, "destroy", NO_KEY);
    rook_placement_destroy(fleet->placement);
    free(fleet);
}

void play_ring(struct actor *director)
{
    play(director, ROOK_PLACE_RING);
}

void play_share(struct actor *director)
{
    play(director, ROOK_PLACE_SHARE);
}

void play_ketama(struct actor *director)
{
    play(director, ROOK_PLACE_KETAMA);
}
