#include "table/budget.h"

bool rook_budget_allows(const struct table *table, size_t added, size_t removed)
{
    return added <= removed ||
           added - removed <= table->max_bytes - sync_load(&table->bytes, relaxed);
}

bool rook_budget_take(struct table *table, size_t bytes)
{
    size_t taken = sync_load(&table->bytes, relaxed);
    do {
        if (bytes > table->max_bytes - taken)
            return false;
    } while (bytes && !sync_cas_as(&table->bytes, &taken, taken + bytes, relaxed));
    return true;
}

void rook_budget_return(struct table *table, size_t bytes)
{
    if (bytes)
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

size_t rook_budget_bytes(const struct table *table)
{
    return sync_load(&table->bytes, relaxed) + counters_sum(&table->counters, COUNT_CHARGED_BYTES);
}
