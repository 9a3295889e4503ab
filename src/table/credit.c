/*
 * The ledgers say what the table holds, and the rest only gives permission:
 *
 *     the ledgers' total + all shards' credit <= granted <= max_bytes
 *
 * A take or return has its effect with the CAS on a ledger. Closing seals each ledger against that,
 * so any number of threads may close at once, and find the same total. None waits for another, and
 * a thread that stops with a grant in hand keeps no room from the rest.
 */
#include "table/credit.h"

#include "base/bits.h"

enum {
    GRANTS_IN_LIMIT = 8, /* for each shard, which holds two at most */
    LEAST_GRANT = 1 << 10,
    MOST_GRANT = 1 << 20,

    /* A ledger is its bytes times LEDGER_UNIT, with this bit. */
    SEALED = 1,
    LEDGER_UNIT = 2,
};

#define CLOSED (SIZE_MAX / 2 + 1) /* a bit of `granted`, above any limit that has credit */
#define UNSETTLED SIZE_MAX        /* `bytes`, until the credit is closed */

void rook_credit_open(struct table *table, size_t bytes)
{
    size_t grant = table->max_bytes / GRANTS_IN_LIMIT / rook_shard_count();
    if (grant < LEAST_GRANT || table->max_bytes >= CLOSED / LEDGER_UNIT)
        return;
    atomic_init(&table->grant, (uint32_t)min_size(grant, MOST_GRANT));
    atomic_init(&table->granted, bytes);
    atomic_init(&table->bytes, UNSETTLED);
    atomic_init(&table->counters.near[0].counts[COUNT_LEDGER], (int64_t)bytes * LEDGER_UNIT);
}

static void close_credit(struct table *table)
{
    /* Beyond the model: it has no far lines. Acquire pairs with buy(), to see all that are used. */
    sync_or(&table->granted, CLOSED, acquire);
    int64_t total = 0;
    struct counter_line *line = NULL;
    for (unsigned i = 0; (line = rook_counters_line(&table->counters, i)); i++)
        total += sync_or(&line->counts[COUNT_LEDGER], SEALED, relaxed) & ~(int64_t)SEALED;

    size_t unsettled = UNSETTLED;
    sync_cas_as(&table->bytes, &unsettled, (size_t)total / LEDGER_UNIT, relaxed);
    sync_store(&table->grant, 0, release); /* see credit_grant() */
}

static bool has_room(const struct table *table, size_t granted, size_t bytes)
{
    return granted <= table->max_bytes && bytes <= table->max_bytes - granted;
}

/* Credit is never spent to nothing, so a line has some once it has bought any. */
static bool has_bought(const struct counter_line *line)
{
    return sync_load(&line->counts[COUNT_CREDIT], relaxed) > 0;
}

static bool spend(struct counter_line *line, size_t bytes)
{
    int64_t credit = sync_load(&line->counts[COUNT_CREDIT], relaxed);
    do {
        if (bytes >= (size_t)credit)
            return false;
    } while (!sync_cas_as(&line->counts[COUNT_CREDIT], &credit, credit - (int64_t)bytes, relaxed));
    return true;
}

/* A line that comes to have over two grants keeps one. */
static void deposit(struct table *table, struct counter_line *line, size_t bytes, size_t grant)
{
    size_t credit = (size_t)sync_add(&line->counts[COUNT_CREDIT], (int64_t)bytes, relaxed) + bytes;
    if (credit > 2 * grant && spend(line, credit - grant))
        sync_sub(&table->granted, credit - grant, relaxed);
}

/* Gets permission for `bytes`, and a grant for the line besides. */
static bool buy(struct table *table, struct counter_line *line, size_t bytes, size_t grant)
{
    size_t granted = sync_load(&table->granted, relaxed);
    do {
        if (!has_room(table, granted, bytes) || !has_room(table, granted + bytes, grant))
            return false;
        /* Beyond the model: it has no far lines. See close_credit(). */
    } while (!sync_cas_as(&table->granted, &granted, granted + bytes + grant, release));
    deposit(table, line, grant, grant);
    return true;
}

/* Only for a line that has bought credit, which closing is therefore sure to seal. */
static bool record(struct counter_line *line, int64_t bytes)
{
    _Atomic int64_t *ledger = &line->counts[COUNT_LEDGER];
    int64_t old = sync_load(ledger, relaxed);
    do {
        if (old & SEALED)
            return false;
    } while (!sync_cas_as(ledger, &old, old + bytes * LEDGER_UNIT, relaxed));
    return true;
}

bool rook_credit_covers(struct table *table, size_t bytes)
{
    if (!credit_grant(table))
        return false;
    if (has_room(table, sync_load(&table->granted, relaxed), bytes))
        return true;
    close_credit(table);
    return false;
}

bool rook_credit_take(struct table *table, size_t bytes)
{
    size_t grant = credit_grant(table);
    if (!grant)
        return false;
    struct counter_line *line = counters_own_line(&table->counters);
    if ((spend(line, bytes) || buy(table, line, bytes, grant)) && record(line, (int64_t)bytes))
        return true;
    close_credit(table);
    return false;
}

bool rook_credit_return(struct table *table, size_t bytes)
{
    size_t grant = credit_grant(table);
    if (!grant)
        return false;
    struct counter_line *line = counters_own_line(&table->counters);
    if ((has_bought(line) || buy(table, line, 0, grant)) && record(line, -(int64_t)bytes)) {
        deposit(table, line, bytes, grant);
        return true;
    }
    close_credit(table);
    return false;
}

/* Beside writers, a sum may count a take and miss the return that made room for it. */
size_t rook_credit_used(const struct table *table)
{
    return min_size(counters_sum(&table->counters, COUNT_LEDGER) / LEDGER_UNIT, table->max_bytes);
}
