/* Why some input was refused. */
#ifndef STRESS_INPUT_COMPLAINT_H
#define STRESS_INPUT_COMPLAINT_H

#include "model/exit.h"

#include <stdbool.h>

struct complaint {
    size_t line; /* from 1; 0 if it concerns no single line */
    char message[200];
};

/* Fills in `complaint` and returns false. */
bool complain(struct complaint *complaint, size_t line, const char *format, ...) PRINTF_LIKE(3);

/* Reports a complaint about the file at `path`, and ends the program with EXIT_USAGE. */
_Noreturn void refuse_file(const char *path, const struct complaint *complaint);

#endif
