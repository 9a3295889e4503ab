/* How a program reports trouble, and how it ends. */
#ifndef ROOK_CLI_EXIT_H
#define ROOK_CLI_EXIT_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define PRINTF_LIKE(position) __attribute__((format(printf, position, (position) + 1)))
#define NO_RETURN __attribute__((noreturn))

enum exit_status {
    EXIT_OK,
    EXIT_FAILED,  /* the program ran, and what it checked, measured or served went wrong */
    EXIT_USAGE,   /* wrong arguments, or a file that cannot be used */
    EXIT_REFUSED, /* no result, for want of memory, threads or a place to write it */

    /* The same, as a checker's verdicts. */
    EXIT_HOLDS = EXIT_OK,
    EXIT_VIOLATION = EXIT_FAILED,
    EXIT_UNDECIDED = EXIT_REFUSED,
};

/*
 * Call it first in main(). Writing to a closed pipe, past a file size limit or to a closed standard
 * stream then gives an error, and neither a signal nor a write to some other file.
 * `version` is that of the library that the program runs on.
 */
void program_start(const char *version);

/* Prints the program's name and that version, and ends the program. */
NO_RETURN void answer_version(void);

/*
 * Gives what main() is to return. If standard output could not all be written, it says so, and
 * EXIT_OK becomes EXIT_REFUSED.
 */
int program_finish(enum exit_status status);

/* Flushes standard output, or ends the program with EXIT_REFUSED. */
void must_flush(void);

/* Prints the program's name and the message on a line of standard error. */
void complain(const char *format, ...) PRINTF_LIKE(1);

/* Complains and ends the program at once, whatever its other threads are doing. */
NO_RETURN void quit(enum exit_status status, const char *format, ...) PRINTF_LIKE(2);

/* These return a block for free(), or end the program with EXIT_REFUSED. The first zeroes it. */
void *must_allocate(size_t count, size_t size) __attribute__((returns_nonnull));
void *must_reallocate(void *block, size_t count, size_t size) __attribute__((returns_nonnull));

/* Returns `array`, moved if need be, with room for one element after its first `count`. */
void *must_extend(void *array, size_t count, size_t *capacity, size_t size);

#ifdef __cplusplus
}
#endif

#endif
