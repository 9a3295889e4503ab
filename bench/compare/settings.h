/* The options that every comparison of tables takes. */
#ifndef BENCH_COMPARE_SETTINGS_H
#define BENCH_COMPARE_SETTINGS_H

#include "cli/options.h"
#include "run/names.h"

enum { MOST_ROUNDS = 99 };

/* The values of the options that not every trial has a use for, or NULL if they were not given. */
struct given {
    const char *contenders;
    const char *baseline;
    const char *seconds;
    const char *words;
};

struct settings {
    const struct contender *contenders[MOST_CONTENDERS];
    size_t contender_count;
    const struct contender *baseline; /* NULL: the best peer on each workload */
    size_t rounds;
    double seconds;
    double slice_seconds;
    size_t least_slices; /* of a rate in a round */
    double limit;        /* 0: by the size of the run */
    const char *allocator;
    const char *words;
    const char *csv;  /* or NULL */
    const char *plot; /* or NULL */
    bool summary;
    bool contenders_apart; /* each takes turns only with its own other versions */
    struct given given;
};

/*
 * Reads the shared options, and the `count` of the subcommand's own. The caller sets the defaults
 * for `rounds` and `seconds` first. Exits with EXIT_USAGE at a wrong one.
 */
void settings_parse(struct settings *settings, int argc, char **argv, const struct cli_help *help,
                    struct cli_option *own, size_t count);

/* Adds the contenders in the value of `--option`. */
void settings_include_named(struct settings *settings, const char *option, const char *names);

bool settings_include(const struct settings *settings, const struct contender *contender);
bool settings_use_jemalloc(const struct settings *settings);

/* How many distinct words the list has. Exits with EXIT_USAGE if it cannot be used. */
size_t settings_count_words(const struct settings *settings);

#endif
