#include "schedule/tables/plot.h"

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
    BUDGET_ODDS = 4,
    LEAST_BUDGET = 4096,
    BUDGET_RANGE = 3072,
};

static unsigned below(uint64_t *stream, size_t range)
{
    return (unsigned)scale(random_next(stream), range);
}

/* Half of the steps follow the tide, which makes the table grow or shrink. */
static enum action draw_action(uint64_t *stream, enum action tide)
{
    if (below(stream, WHOLE_TABLE_ODDS) == 0)
        return DO_SCAN + below(stream, ACTION_COUNT - DO_SCAN);
    return below(stream, 2) ? tide : below(stream, DO_SCAN);
}

/* Keys are drawn near a front that moves on, so that threads meet and yet all keys get a turn. */
static void draw_script(uint64_t *stream, struct script *script, size_t steps, unsigned keys,
                        enum action tide)
{
    require(keys >= LEAST_KEYS);
    for (size_t i = 0; i < steps; i++) {
        enum action action = draw_action(stream, tide);
        script_add(script, action, (unsigned)(i * keys / steps + below(stream, LEAST_KEYS)) % keys);
    }
}

void plot_draw(struct plot *plot, uint64_t seed, bool for_dict, bool may_starve)
{
    uint64_t *stream = &seed;
    *plot = (struct plot){.table_seed = seed};
    plot->family = below(stream, for_dict ? FAMILY_COUNT : SAME_HASH);
    plot->actor_count = 2 + below(stream, MAX_ACTORS - 1);
    plot->slow_reclaimer = below(stream, SLOW_RECLAIMER_ODDS) == 0;
    if (below(stream, BUDGET_ODDS) == 0)
        plot->max_bytes = LEAST_BUDGET + below(stream, BUDGET_RANGE);
    if (below(stream, STARVING_ODDS) == 0 && may_starve) {
        plot->shortage.first = below(stream, LATEST_REFUSAL);
        plot->shortage.count = 1 + below(stream, LONGEST_SHORTAGE);
    }

    unsigned keys = LEAST_KEYS + below(stream, KEYS - LEAST_KEYS);
    bool ebbs = below(stream, 2);
    for (unsigned key = 0; key < keys; key++)
        script_add(&plot->setup, DO_PUT, key);
    for (unsigned key = 0; key < keys; key++) {
        if (!ebbs || below(stream, 2))
            script_add(&plot->setup, DO_REMOVE, key);
    }
    for (size_t i = 0; i < plot->actor_count; i++)
        draw_script(stream, &plot->scripts[i], STEPS_IN_ALL / plot->actor_count, keys,
                    ebbs ? DO_REMOVE : DO_PUT);
}
