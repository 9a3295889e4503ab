#include "cli/exit.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum { FIRST_CAPACITY = 64 };

void quit(enum exit_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fflush(stdout);
    fprintf(stderr, "%s: ", program_invocation_short_name);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    _Exit((int)status);
}

static void *or_quit(void *block)
{
    if (!block)
        quit(EXIT_UNDECIDED, "undecided: out of memory");
    return block;
}

void *must_allocate(size_t count, size_t size)
{
    return or_quit(calloc(count ? count : 1, size));
}

void *must_reallocate(void *block, size_t count, size_t size)
{
    return or_quit(reallocarray(block, count ? count : 1, size));
}

void *must_extend(void *array, size_t count, size_t *capacity, size_t size)
{
    if (count < *capacity)
        return array;
    *capacity = count ? 2 * count : FIRST_CAPACITY;
    return must_reallocate(array, *capacity, size);
}
