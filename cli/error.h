/* Why some input was refused. */
#ifndef ROOK_CLI_ERROR_H
#define ROOK_CLI_ERROR_H

#include "cli/exit.h"

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

struct input_error {
    size_t line; /* from 1; 0 if it concerns no single line */
    char message[200];
};

/* Fills in `error` and returns false. */
bool set_error(struct input_error *error, size_t line, const char *format, ...) PRINTF_LIKE(3);

/* Reports an error about the file at `path`, and ends the program with EXIT_USAGE. */
NO_RETURN void refuse_file(const char *path, const struct input_error *error);

#ifdef __cplusplus
}
#endif

#endif
