/* Reports that end the run. The first thread to begin one has the last word. */
#ifndef STRESS_RUN_FAILURE_H
#define STRESS_RUN_FAILURE_H

#include "run/round.h"

/* Some words, which last to the end of the statement that makes them. */
struct words {
    char text[256];
};

struct words say(const char *format, ...) PRINTF_LIKE(1);

const char *status_phrase(rook_status status);

/* Reports a violation. `key` may be NO_KEY; if it stands for a line of --keys, that is shown. */
_Noreturn void violation(const struct actor *actor, uint64_t key, const char *operation,
                         const char *expected, const char *came);

/* Each reports a violation unless `came` is what `call` should give. */
void expect_status(const struct actor *actor, const char *call, rook_status expected,
                   rook_status came);
void expect_count(const struct actor *actor, const char *call, size_t expected, size_t came);

/* A report in parts. Its end gives the command that repeats the run. */
void failure_begin(const struct round *round, const char *title);
void failure_line(const char *label, const char *format, ...) PRINTF_LIKE(2);
_Noreturn void failure_end(const struct round *round, enum exit_status status);

#endif
