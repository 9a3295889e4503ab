/*
 * Command lines. An option is `--name VALUE` or `--name=VALUE`, and any start of a name that fits
 * no other will do. Every mistake ends the program with EXIT_USAGE and a message.
 */
#ifndef ROOK_CLI_OPTIONS_H
#define ROOK_CLI_OPTIONS_H

#include "cli/exit.h"

#include <stdbool.h>
#include <stdint.h>

struct cli_option {
    const char *name;
    const char *value_name; /* such as "N" or "FILE"; NULL for a flag */
    const char *help;

    /* Set one. It points to the default, which the help shows unless that is 0 or NULL. */
    bool *flag;
    uint64_t *number; /* digits only */
    size_t *count;    /* also 150k, 1.5m and 1g */
    double *real;
    const char **text;

    /* The range of a number, count or real. A `most` of 0 sets no limit. */
    double least;
    double most;
    const char *unit; /* if not NULL, a refusal of a `number` names it */

    /*
     * Given two different values, an option takes the last and says so. With `once` it is a mistake
     * instead: set that where the value names a file, which must not go unread.
     */
    bool once;

    const char *given; /* parse_options() leaves the value here ("" for a flag), or NULL */
};

struct cli_help {
    const char *synopsis;     /* follows the program's name, as in "compare [OPTION]..." */
    const char *about;        /* goes before the options */
    void (*print_rest)(void); /* if not NULL, prints what goes after them */
};

/* Reads the arguments after `argv[0]`. Ends the program after -h, --help or --version. */
void parse_options(int argc, char **argv, const struct cli_help *help, struct cli_option *options,
                   size_t count);

/* Reads `text` as a `count` of `--option`, for values that hold several. */
size_t parse_count(const char *option, const char *text, double least, double most);

/* The index of `text` among `names`, which end with NULL. */
size_t parse_choice(const char *option, const char *text, const char *const *names);

/* Says that `--option` takes `wanted`, not `text`. */
NO_RETURN void refuse_value(const char *option, const char *wanted, const char *text);

#endif
