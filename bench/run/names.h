/* Reading names and lists from the command line. Each call exits with EXIT_USAGE at a wrong one.
 */
#ifndef BENCH_RUN_NAMES_H
#define BENCH_RUN_NAMES_H

#include "cli/key_file.h"
#include "kit.h"
#include "run/workload.h"

enum {
    MOST_ITEMS = 256,
    MOST_THREADS = 16 * 1024,
    /* Twice as many indexes must fit the low half of a value. */
    MOST_ENTRIES = 1000 * 1000 * 1000,
    MOST_SECONDS = 3600,
};

#define LEAST_SECONDS 0.001

struct list {
    size_t count;
    char *items[MOST_ITEMS];
    char *storage; /* the caller frees it */
};

/* Splits the value of `--option` at its commas. */
struct list split_list(const char *option, const char *text);

/* The index of `name` among those that `name_at` gives until it gives NULL. */
size_t choose(const char *kind, const char *name, const char *(*name_at)(size_t index));

/* NULL if this build has none of that name. */
const struct contender *find_contender(const char *name);

const struct contender *choose_contender(const char *name);
const struct workload *choose_workload(const char *name);
enum shape choose_shape(const char *name);
struct key_file choose_words(const char *path);

/* Says, and goes on, that an option or one `item` of it changes nothing. `item` may be NULL. */
void note_unused(const char *option, const char *item);

#endif
