#include "workloads.h"

#include "kit.h"
#include "machine/tally.h"

static bool happens(struct load_state *state, unsigned percent)
{
    return bench_random_below(&state->random, 100) < percent;
}

static void require_that(bool holds)
{
    if (!holds)
        quit(EXIT_FAILED, "a simulated table has lost a key, or has one too many");
}

static bool get(const struct load *load, uint64_t index, bool is_hot)
{
    tally_operation(LOOKING_UP, is_hot);
    return load->calls->get(load->table, index);
}

static void put(const struct load *load, uint64_t index, bool is_hot)
{
    tally_operation(WRITING, is_hot);
    load->calls->put(load->table, index);
}

static bool insert_or_remove(const struct load *load, struct load_state *state, uint64_t index,
                             bool removes)
{
    tally_operation(WRITING, false);
    bool done = (removes ? load->calls->remove : load->calls->insert)(load->table, index);
    state->gained += removes ? -done : done;
    return done;
}

static void hit(const struct load *load, struct load_state *state)
{
    require_that(get(load, bench_random_below(&state->random, load->entries), false));
}

static void zipf(const struct load *load, struct load_state *state)
{
    uint64_t index = zipf_draw(&load->zipf, random_next(&state->random));
    if (happens(state, 5))
        put(load, index, index < HOT_KEYS);
    else
        require_that(get(load, index, index < HOT_KEYS));
}

static void put50(const struct load *load, struct load_state *state)
{
    if (happens(state, 50))
        put(load, bench_random_below(&state->random, load->entries), false);
    else
        hit(load, state);
}

static void mix(const struct load *load, struct load_state *state, unsigned gets)
{
    uint64_t index = bench_random_below(&state->random, 2 * load->entries);
    if (happens(state, gets))
        get(load, index, false);
    else
        insert_or_remove(load, state, index, happens(state, 50));
}

static void mix90(const struct load *load, struct load_state *state)
{
    mix(load, state, 90);
}

static void mix50(const struct load *load, struct load_state *state)
{
    mix(load, state, 50);
}

static void write_own_key(const struct load *load, struct load_state *state, bool removes)
{
    uint64_t *index = removes ? &state->oldest : &state->next;
    require_that(insert_or_remove(load, state, *index, removes));
    *index += load->workers;
}

static void grow(const struct load *load, struct load_state *state)
{
    write_own_key(load, state, false);
}

static void churn(const struct load *load, struct load_state *state)
{
    write_own_key(load, state, state->removes_next);
    state->removes_next = !state->removes_next;
}

static void fresh50(const struct load *load, struct load_state *state)
{
    if (happens(state, 50)) {
        size_t own = (state->next - state->oldest) / load->workers;
        uint64_t index =
            state->oldest + load->workers * bench_random_below(&state->random, 2 * own);
        require_that(get(load, index, false) == (index < state->next));
    } else {
        churn(load, state);
    }
}

/* A uniform draw, so that most requests miss and evict. */
static void evict(const struct load *load, struct load_state *state)
{
    uint64_t index = bench_random_below(&state->random, 10 * load->entries);
    if (!get(load, index, false))
        insert_or_remove(load, state, index, false);
}

const struct traffic_workload traffic_workloads[] = {
    {"hit", "uniform lookups of present keys", .operate = hit},
    {"zipf", "95% get, 5% put on Zipf keys", .operate = zipf},
    {"put50", "50% get, 50% put, uniform", .operate = put50},
    {"mix90", "90% get, the rest insert or remove, over twice the keys", .operate = mix90},
    {"mix50", "the same with 50% get", .operate = mix50},
    {"fresh50", "50% get, the rest as churn", fresh50, .operations_per_entry = 4},
    {"churn", "insert a new key, remove the oldest, until all are new", churn,
     .operations_per_entry = 2},
    {"evict", "get, and insert after a miss, over ten times the keys", evict, .evicts = true},
    {"grow", "insert the entries into an empty table", grow, .starts_empty = true,
     .operations_per_entry = 1},
    {0},
};

const struct traffic_workload *traffic_workload_named(const char *name)
{
    const struct traffic_workload *workload = traffic_workloads;
    while (workload->name && strcmp(workload->name, name) != 0)
        workload++;
    return workload->name ? workload : NULL;
}
