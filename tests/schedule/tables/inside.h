/* A look inside the table that was created last, whose private headers the rest cannot include. */
#ifndef TESTS_SCHEDULE_TABLES_INSIDE_H
#define TESTS_SCHEDULE_TABLES_INSIDE_H

#include <rookery/common.h>

/* The hash hook that every dict gets from now on; at first NULL, for the default hash. */
void inside_set_dict_hash(uint64_t (*hash)(rook_bytes key, void *context), void *context);

/* Whether dicts from now on go without the release hook that they are given. */
void inside_drop_release_hook(bool drops);

/* The key to which the map gives this hash. */
uint64_t inside_key_for(uint64_t hash);

unsigned inside_directory_depth(void);
size_t inside_published_bytes(void);

/* Whether the segment of the lowest hashes is frozen. */
bool inside_is_frozen(void);

/* Names a broken invariant of the table, or returns NULL. */
const char *inside_check(void);

#endif
