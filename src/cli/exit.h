/* How the program ends. */
#ifndef STRESS_MODEL_EXIT_H
#define STRESS_MODEL_EXIT_H

#include <stddef.h>

#define PRINTF_LIKE(position) __attribute__((format(printf, position, (position) + 1)))

enum exit_status { EXIT_HOLDS, EXIT_VIOLATION, EXIT_USAGE, EXIT_UNDECIDED };

/* Prints one line and ends the program at once, whatever its other threads are doing. */
_Noreturn void quit(enum exit_status status, const char *format, ...) PRINTF_LIKE(2);

/* These return a block for free(), or end the program undecided. The first zeroes it. */
void *must_allocate(size_t count, size_t size) __attribute__((returns_nonnull));
void *must_reallocate(void *block, size_t count, size_t size) __attribute__((returns_nonnull));

/* Returns `array`, moved if need be, with room for one element after its first `count`. */
void *must_extend(void *array, size_t count, size_t *capacity, size_t size);

#endif
