/* --state: a store's items across a restart. No other thread may use the store meanwhile. */
#ifndef CACHE_STATE_H
#define CACHE_STATE_H

#include "store.h"

struct state {
    const char *path;
    char *flush_path; /* where the time of a delayed flush is kept, if there is one */
    bool is_refused;  /* the file could not be loaded, so it must not be replaced */
};

/* Ends the program if no file could ever be saved at `path`. */
struct state state_open(const char *path);
void state_close(struct state *state);

/* Opens the store with the saved items. False if there are none to be had; a bad file is reported.
 */
bool state_load(struct state *state, struct store *store, const rook_cache_options *options);

/* Returns false, with a message, if the save failed. */
bool state_save(const struct state *state, struct store *store);

#endif
