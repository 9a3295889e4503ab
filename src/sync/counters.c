#include "sync/counters.h"

#include "base/module.h"

#include <string.h>

/* A loan is a line for each shard beyond the near ones, so it is at least as long as they are. */
enum { MOST_LOANS = POOLED_COUNTER_LINES / FEWEST_SHARDS };

/* Lines that are not lent are zero. Pages that never have been take no memory. */
static struct pool {
    struct counter_line lines[POOLED_COUNTER_LINES];
    atomic_bool is_lent[MOST_LOANS];
} own_pool, *pool = &own_pool;

AT_LOAD static void share_counter_pool(void)
{
    pool = rook_share(SHARED_COUNTER_POOL, NULL, &own_pool);
}

static unsigned loan_length(void)
{
    return rook_shard_count() - FEWEST_SHARDS;
}

static struct counter_line *far_lines(const struct counters *counters)
{
    if (FEWEST_SHARDS == MOST_SHARDS)
        return NULL;
    /* Beyond the model: it has no far lines. Acquire pairs with borrow(), to see them zeroed. */
    return sync_load(&counters->far, acquire);
}

static void give_back(struct counter_line *lines)
{
    /* Beyond the model: it has no far lines. Release pairs with the next borrower's exchange. */
    sync_store(&pool->is_lent[(size_t)(lines - pool->lines) / loan_length()], false, release);
}

static void borrow(struct counters *counters)
{
    for (size_t loan = 0; loan < POOLED_COUNTER_LINES / loan_length(); loan++) {
        /* Beyond the model: it has no far lines. See give_back(). */
        if (sync_load(&pool->is_lent[loan], relaxed) ||
            sync_exchange(&pool->is_lent[loan], true, acquire))
            continue;
        struct counter_line *lines = &pool->lines[loan * loan_length()];
        struct counter_line *none = NULL;
        /* Beyond the model: it has no far lines. See far_lines(). */
        if (!sync_cas_as(&counters->far, &none, lines, release))
            give_back(lines);
        return;
    }
}

struct counter_line *rook_counters_find_line(struct counters *counters)
{
    unsigned shard = this_shard();
    if (shard < FEWEST_SHARDS)
        return &counters->near[shard];
    struct counter_line *far = far_lines(counters);
    if (far)
        return &far[shard - FEWEST_SHARDS];

    struct counter_line *host = &counters->near[shard % FEWEST_SHARDS];
    /* Relaxed: it only says when to try. */
    if ((sync_add(&host->guest_visits, 1, relaxed) + 1) % GUEST_VISITS_PER_TRY == 0)
        borrow(counters);
    return host;
}

void rook_counters_finish(struct counters *counters)
{
    struct counter_line *far = far_lines(counters);
    if (far) {
        memset(far, 0, loan_length() * sizeof *far);
        give_back(far);
    }
}

static int64_t total_of(const struct counter_line *lines, unsigned count, unsigned which)
{
    int64_t total = 0;
    for (unsigned i = 0; i < count; i++)
        total += atomic_load_explicit(&lines[i].counts[which], memory_order_relaxed);
    return total;
}

int64_t rook_counters_total(const struct counters *counters, unsigned which)
{
    const struct counter_line *far = far_lines(counters);
    return total_of(counters->near, FEWEST_SHARDS, which) +
           (far ? total_of(far, loan_length(), which) : 0);
}

struct counter_line *rook_counters_line(struct counters *counters, unsigned index)
{
    if (index < FEWEST_SHARDS)
        return &counters->near[index];
    struct counter_line *far = far_lines(counters);
    return far && index < rook_shard_count() ? &far[index - FEWEST_SHARDS] : NULL;
}
