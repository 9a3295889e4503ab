/* The options that every comparison of tables takes. */
#ifndef BENCH_COMPARE_SETTINGS_H
#define BENCH_COMPARE_SETTINGS_H

#include "run/names.h"

enum { MOST_ROUNDS = 99 };

struct settings {
    const struct contender *contenders[MOST_CONTENDERS];
    size_t contender_count;
    const struct contender *baseline;
    size_t rounds;
    double seconds;
    double limit; /* 0: by the size of the run */
    const char *allocator;
    const char *words;
    const char *csv;  /* or NULL */
    const char *plot; /* or NULL */
};

/*
 * Reads the shared options, and the `count` of the subcommand's own. The caller sets the defaults
 * for `rounds` and `seconds` first. Exits with BENCH_USAGE at a wrong one.
 */
void settings_parse(struct settings *settings, int argc, char **argv, const char *about,
                    const struct bench_option *own, size_t count);

bool settings_include(const struct settings *settings, const struct contender *contender);
bool settings_use_jemalloc(const struct settings *settings);

/* How many distinct words the list has. Exits with BENCH_USAGE if it cannot be used. */
size_t settings_count_words(const struct settings *settings);

#endif
