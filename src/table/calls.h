/* The calls on a whole table. Those named after a call of <rookery/map.h> have its contract. */
#ifndef ROOK_TABLE_CALLS_H
#define ROOK_TABLE_CALLS_H

#include "base/options.h"
#include "table/table.h"

/* Is lent a copy of an entry (engine.h). */
typedef void entry_visitor(const void *entry, void *context);

/* Allocates a zeroed structure of `bytes` that begins with the table. */
rook_status rook_table_create(const struct engine *engine, const struct settings *settings,
                              size_t bytes, struct table **table);

/* Visits every entry of a table that no other thread is using, with no memory and no section. */
void rook_table_visit_alone(const struct table *table, entry_visitor *visit, void *context);

/*
 * Frees the next segment of a table that no thread can reach, and first visits its entries unless
 * `visit` is NULL. With the last it frees the table too, and returns true.
 */
bool rook_table_dismantle_step(struct table *table, entry_visitor *visit, void *context);

/* Frees an empty table that was never shared. */
void rook_table_dismantle(struct table *table);

rook_status rook_table_reserve(struct table *table, size_t entries);
rook_status rook_table_shrink(struct table *table);
rook_status rook_table_clear(struct table *table);
rook_status rook_table_scan(const struct table *table, rook_cursor *cursor, entry_visitor *visit,
                            void *context);

/* `visit` runs inside a read section. */
size_t rook_table_sample(const struct table *table, size_t count, entry_visitor *visit,
                         void *context);

/* Is lent a copy from an earlier read section. Returns false if the entry is gone. */
typedef bool entry_revisitor(const void *entry, void *context);

/*
 * The same for a host's visitor, whose visits must not add up in one section. Once they have, the
 * section is renewed, and `revisit` gets the rest.
 */
size_t rook_table_sample_slowly(const struct table *table, size_t count, entry_visitor *visit,
                                entry_revisitor *revisit, void *context);

rook_status rook_table_statistics(const struct table *table, rook_statistics *statistics);
rook_status rook_table_usage(const struct table *table, rook_usage *usage);

#endif
