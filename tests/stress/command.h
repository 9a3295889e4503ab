/* Runs the real program, as a user's shell would. */
#ifndef TESTS_STRESS_COMMAND_H
#define TESTS_STRESS_COMMAND_H

#include "cli/exit.h"
#include "support/test.h"

/* Group fixtures: they move the tests into a new folder, and remove it again. */
int enter_scratch_folder(void **state);
int leave_scratch_folder(void **state);

/*
 * Runs a shell command in which `stress` and `faulty` are the two programs, and fails the test
 * unless it exits with `status`. Returns both of its outputs together, valid until the next call.
 */
const char *run(enum exit_status status, const char *format, ...) PRINTF_LIKE(2);

/* Fails the test unless `output` has `text` in it. Returns what follows that. */
const char *assert_says(const char *output, const char *text);

void write_file(const char *path, rook_bytes contents);

#define LITERAL(text) ((rook_bytes){text, sizeof(text) - 1})

#endif
