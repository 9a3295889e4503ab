/*
 * Histories as text, one call a line; docs/stress.md has the details.
 *
 *     THREAD START END OPERATION KEY [ARGUMENTS] = BEFORE
 */
#ifndef STRESS_HISTORY_FORMAT_H
#define STRESS_HISTORY_FORMAT_H

#include "cli/text.h"
#include "history/history.h"

#include <stdio.h>

/* Both fill in `history`, which the caller clears. On failure it is empty. */
bool history_parse(const struct text *text, struct history *history, struct input_error *error);
bool history_load(const char *path, struct history *history, struct input_error *error);

void history_print(const struct history *history, FILE *file);

/* Writes a new file, and never over an old one. On failure errno says why. */
bool history_save(const struct history *history, const char *path);

#endif
