#include "schedule/tables/plan.h"

#include "base/bits.h"
#include "base/random.h"
#include "support/test.h"

enum {
    LEAST_KEYS = 4,
    STEPS_IN_ALL = 72,
    WHOLE_TABLE_ODDS = 24,
    STARVING_ODDS = 4,
    LATEST_REFUSAL = 24,
    LONGEST_SHORTAGE = 12,
    SLOW_RECLAIMER_ODDS = 4,
    SAMPLING_ODDS = 3,
    NO_HOOKS_ODDS = 3,
    ONE_SHARD_ODDS = 3,
    BUDGET_ODDS = 4,
    LEAST_BUDGET = 4096,
    BUDGET_RANGE = 3072,
};

static unsigned below(uint64_t *stream, size_t range)
{
    return (unsigned)scale(random_next(stream), range);
}

/* Half of the steps follow the trend, which makes the table grow or shrink. */
static enum action draw_action(uint64_t *stream, enum action trend)
{
    if (below(stream, WHOLE_TABLE_ODDS) == 0)
        return DO_SCAN + below(stream, ACTION_COUNT - DO_SCAN);
    return below(stream, 2) ? trend : below(stream, DO_SCAN);
}

/* Keys are drawn near a front that moves on, so that threads meet and yet all keys get a turn. */
static void draw_script(uint64_t *stream, struct script *script, size_t steps, unsigned keys,
                        enum action trend)
{
    require(keys >= LEAST_KEYS);
    for (size_t i = 0; i < steps; i++) {
        enum action action = draw_action(stream, trend);
        script_add(script, action, (unsigned)(i * keys / steps + below(stream, LEAST_KEYS)) % keys);
    }
}

void plan_draw(struct plan *plan, uint64_t seed, bool may_share_hashes, bool may_lack_memory)
{
    uint64_t *stream = &seed;
    *plan = (struct plan){.table_seed = seed};
    plan->family = below(stream, may_share_hashes ? FAMILY_COUNT : SAME_HASH);
    plan->worker_count = 2 + below(stream, MAX_WORKERS - 1);
    plan->slow_reclaimer = below(stream, SLOW_RECLAIMER_ODDS) == 0;
    plan->sampled = below(stream, SAMPLING_ODDS) == 0;
    plan->no_hooks = below(stream, NO_HOOKS_ODDS) == 0;
    plan->one_shard = below(stream, ONE_SHARD_ODDS) == 0;
    if (below(stream, BUDGET_ODDS) == 0)
        plan->max_bytes = LEAST_BUDGET + below(stream, BUDGET_RANGE);
    if (below(stream, STARVING_ODDS) == 0 && may_lack_memory) {
        plan->shortage.first = below(stream, LATEST_REFUSAL);
        plan->shortage.count = 1 + below(stream, LONGEST_SHORTAGE);
    }

    unsigned keys = LEAST_KEYS + below(stream, KEYS - LEAST_KEYS);
    bool shrinks = below(stream, 2);
    for (unsigned key = 0; key < keys; key++)
        script_add(&plan->setup, DO_PUT, key);
    for (unsigned key = 0; key < keys; key++) {
        if (!shrinks || below(stream, 2))
            script_add(&plan->setup, DO_REMOVE, key);
    }
    for (size_t i = 0; i < plan->worker_count; i++)
        draw_script(stream, &plan->scripts[i], STEPS_IN_ALL / plan->worker_count, keys,
                    shrinks ? DO_REMOVE : DO_PUT);
}
