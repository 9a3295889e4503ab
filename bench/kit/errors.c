#include "kit.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

__attribute__((format(printf, 1, 0))) static void complain(const char *format, va_list arguments)
{
    (void)fflush(stdout);
    (void)fputs("rookery-bench: ", stderr);
    (void)vfprintf(stderr, format, arguments);
    (void)fputc('\n', stderr);
}

void bench_complain(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    complain(format, arguments);
    va_end(arguments);
}

void bench_fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    complain(format, arguments);
    va_end(arguments);
    exit(BENCH_FAILED);
}

void bench_misuse(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    complain(format, arguments);
    va_end(arguments);
    exit(BENCH_USAGE);
}

void *bench_allocate(size_t count, size_t size)
{
    void *block = calloc(max_size(count, 1), size);
    if (!block)
        bench_fail("no memory for %zu items of %zu bytes", count, size);
    return block;
}
