/*
 * A tour of the library: every public call, on its deepest paths. It needs only the C library, so
 * that a host can take it under any restriction. complete.sh finds a call that it leaves out.
 */
#ifndef TESTS_CONFINED_TOUR_H
#define TESTS_CONFINED_TOUR_H

#include "support/require.h"

#include <rookery/rookery.h>

#define must(call) require((call) == ROOK_OK)
#define BYTES(variable) ((rook_bytes){&(variable), sizeof(variable)})
#define SAVED_PATH "./saved"

enum {
    SOME_KEYS = 3000,   /* enough for several resizes */
    MANY_KEYS = 150000, /* enough for splits, merges and huge pages */
    BATCH = 256,
};

/* Calls `take` with each stop and the options to run it with. A stop may use the current folder. */
typedef void tour_stop(const rook_options *options);
void tour_in_memory(void (*take)(const char *name, tour_stop *stop, const rook_options *options));
void tour_with_files(void (*take)(const char *name, tour_stop *stop, const rook_options *options));

/* As `take`: runs the stop on this thread. */
void take_stop(const char *name, tour_stop *stop, const rook_options *options);

tour_stop tour_map, tour_flat, tour_dict, tour_nodes, tour_cache, tour_object_cache;
tour_stop tour_perfect, tour_prefix, tour_placement, tour_reclamation;
tour_stop tour_perfect_file, tour_map_file, tour_flat_file, tour_dict_file, tour_cache_file,
    tour_record_file;

#endif
