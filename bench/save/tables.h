/* The tables that `rookery-bench save` measures. */
#ifndef BENCH_SAVE_TABLES_H
#define BENCH_SAVE_TABLES_H

#include <rookery/rookery.h>

enum saved_kind { SAVED_MAP, SAVED_FLAT, SAVED_STRINGS, SAVED_DICT, SAVED_KINDS };

/* One pointer at most is set. */
struct saved_table {
    enum saved_kind kind;
    rook_map *map;
    rook_flat *flat;
    rook_dict *dict;
};

/* Each of these ends the program if it fails. */

/* Starts empty, and takes one put for each entry. */
struct saved_table saved_table_grow(enum saved_kind kind, size_t entries);
struct saved_table saved_table_load(enum saved_kind kind, const char *path);
void saved_table_save(struct saved_table table, const char *path);

/* Reads a byte of each key and value. Returns how many entries it met. */
size_t saved_table_scan(struct saved_table table);

void saved_table_destroy(struct saved_table table);

#endif
