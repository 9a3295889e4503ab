/* The table's account of its published memory, against max_bytes. */
#ifndef ROOK_TABLE_BUDGET_H
#define ROOK_TABLE_BUDGET_H

#include "table/table.h"

/* For a new table that holds `bytes`, which are within its limit. */
void rook_budget_open(struct table *table, size_t bytes);

/* Whether `added` bytes could take the place of `removed` bytes now. */
bool rook_budget_allows(struct table *table, size_t added, size_t removed);

/* False, with nothing counted, if the bytes would exceed the limit. Zero bytes never do. */
bool rook_budget_take(struct table *table, size_t bytes);

void rook_budget_return(struct table *table, size_t bytes);

static inline bool is_limited(const struct table *table)
{
    return table->max_bytes != SIZE_MAX;
}

/* The same two for what entries own outside the segments. They seldom write a shared line, unless
 * the table has a limit and is not on credit. */
bool rook_budget_charge(struct table *table, size_t bytes);
void rook_budget_refund(struct table *table, size_t bytes);

/* Counts bytes that the table holds, or gives up, and that no limit applies to. */
static inline void budget_count_exempt(struct table *table, ptrdiff_t bytes)
{
    counters_add(&table->counters, COUNT_CHARGED_BYTES, bytes);
}

/* Raises the table's `ceiling` to its size. Returns whether the table is below that instead. */
bool rook_budget_note_refusal(struct table *table);

/* Lets a new table fill up to `entries`, as if it had held that many when memory was refused. */
void rook_budget_raise_ceiling(struct table *table, size_t entries);

/* What counts against the limit. Exact while nobody writes. */
size_t rook_budget_taken(const struct table *table);

/* All that is taken and charged. Exact while nobody writes. */
size_t rook_budget_bytes(const struct table *table);

#endif
