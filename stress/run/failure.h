/* Reports that end the run. The first thread to begin one has the last word. */
#ifndef STRESS_RUN_FAILURE_H
#define STRESS_RUN_FAILURE_H

#include "run/round.h"

const char *status_phrase(rook_status status);

/* Reports a violation. `key` may be NO_KEY; if it stands for a line of --keys, that is shown. */
_Noreturn void violation(const struct thread *thread, uint64_t key, const char *operation,
                         const char *expected, const char *came);

/* ROOK_NO_MEMORY is no violation. It ends the run undecided. */
void stop_if_out_of_memory(const struct thread *thread, const char *call, rook_status status);

/* Each reports a violation unless `came` is what `call` should give. */
void expect_status(const struct thread *thread, const char *call, rook_status expected,
                   rook_status came);
void expect_count(const struct thread *thread, const char *call, size_t expected, size_t came);

/* A report in parts. Its end gives the command that repeats the run. */
void failure_begin(const struct round *round, const char *title);
void failure_line(const char *label, const char *format, ...) PRINTF_LIKE(2);
_Noreturn void failure_end(const struct round *round, enum exit_status status);

#endif
