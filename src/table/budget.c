#include "table/budget.h"

#include "table/credit.h"

void rook_budget_open(struct table *table, size_t bytes)
{
    atomic_init(&table->bytes, bytes);
    rook_credit_open(table, bytes);
}

bool rook_budget_allows(struct table *table, size_t added, size_t removed)
{
    if (added <= removed || (is_limited(table) && rook_credit_covers(table, added - removed)))
        return true;
    return added - removed <= table->max_bytes - sync_load(&table->bytes, relaxed);
}

bool rook_budget_take(struct table *table, size_t bytes)
{
    if (bytes == 0 || (is_limited(table) && rook_credit_take(table, bytes)))
        return true;
    size_t taken = sync_load(&table->bytes, relaxed);
    do {
        if (bytes > table->max_bytes - taken)
            return false;
    } while (!sync_cas_as(&table->bytes, &taken, taken + bytes, relaxed));
    return true;
}

void rook_budget_return(struct table *table, size_t bytes)
{
    if (bytes && !(is_limited(table) && rook_credit_return(table, bytes)))
        sync_sub(&table->bytes, bytes, relaxed);
}

bool rook_budget_note_refusal(struct table *table)
{
    size_t entries = table_size(table);
    size_t ceiling = sync_load(&table->ceiling, relaxed);
    if (entries > ceiling)
        sync_store(&table->ceiling, entries, relaxed);
    return entries < ceiling;
}

void rook_budget_raise_ceiling(struct table *table, size_t entries)
{
    sync_store(&table->ceiling, entries, relaxed); /* no other thread has the table yet */
}

bool rook_budget_charge(struct table *table, size_t bytes)
{
    if (!is_limited(table)) {
        counters_add(&table->counters, COUNT_CHARGED_BYTES, (int64_t)bytes);
        return true;
    }
    if (rook_budget_take(table, bytes))
        return true;
    rook_budget_note_refusal(table);
    return false;
}

void rook_budget_refund(struct table *table, size_t bytes)
{
    if (is_limited(table))
        rook_budget_return(table, bytes);
    else
        counters_add(&table->counters, COUNT_CHARGED_BYTES, -(int64_t)bytes);
}

size_t rook_budget_taken(const struct table *table)
{
    bool is_on_credit = is_limited(table) && credit_grant(table);
    return is_on_credit ? rook_credit_used(table) : sync_load(&table->bytes, relaxed);
}

size_t rook_budget_bytes(const struct table *table)
{
    return rook_budget_taken(table) + counters_sum(&table->counters, COUNT_CHARGED_BYTES);
}
