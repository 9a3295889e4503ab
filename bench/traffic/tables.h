/* The tables that can be simulated, behind one interface. A key is named by its index. */
#ifndef BENCH_TRAFFIC_TABLES_H
#define BENCH_TRAFFIC_TABLES_H

#include <rookery/options.h>

struct table_calls {
    /* These three say whether they found, added or removed the key. */
    bool (*get)(void *table, uint64_t index);
    bool (*insert)(void *table, uint64_t index);
    bool (*remove)(void *table, uint64_t index);
    void (*put)(void *table, uint64_t index);
    size_t (*size)(void *table);
    void (*lift_limit)(void *table); /* only a cache has one, which is its `entries` at first */
};

struct traffic_table {
    const char *name;
    const char *about;
    void *(*create)(rook_options *options, size_t entries);
    const struct table_calls *calls;
    rook_engine engine;
};

/* Ends with one that has no name. */
extern const struct traffic_table traffic_tables[];

/* NULL if there is none. */
const struct traffic_table *traffic_table_named(const char *name);

/* An empty table on the simulated heap, which is to hold about that many entries. */
void *table_create(const struct traffic_table *type, size_t entries, uint64_t seed);

#endif
