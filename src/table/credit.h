/*
 * A part of budget.c. Under a limit, one count of bytes would be a line that all writers fight
 * over. So a table with a large limit begins *on credit*: each shard has room granted in advance,
 * and keeps a ledger of its own. When no more can be granted the credit is *closed*, for good, and
 * the ledgers' total becomes the table's `bytes`. Credit thus never decides a refusal.
 *
 * A call here that gives false has done nothing else than close the credit, if that was open.
 */
#ifndef ROOK_TABLE_CREDIT_H
#define ROOK_TABLE_CREDIT_H

#include "table/table.h"

/* Puts a new table that holds `bytes` on credit, if its limit is worth it. */
void rook_credit_open(struct table *table, size_t bytes);

/* The bytes of one grant, or 0 if the table is not on credit. */
static inline size_t credit_grant(const struct table *table)
{
    /* Acquire pairs with close_credit(): whoever sees 0 also sees `bytes` settled. */
    return sync_load(&table->grant, acquire);
}

bool rook_credit_covers(struct table *table, size_t bytes);
bool rook_credit_take(struct table *table, size_t bytes);
bool rook_credit_return(struct table *table, size_t bytes);

/* What a table on credit holds. Exact while nobody writes. */
size_t rook_credit_used(const struct table *table);

#endif
