#include "cli/error.h"

#include <stdarg.h>
#include <stdio.h>

bool set_error(struct input_error *error, size_t line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    error->line = line;
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    return false;
}

void refuse_file(const char *path, const struct input_error *error)
{
    if (error->line)
        quit(EXIT_USAGE, "%s: line %zu: %s", path, error->line, error->message);
    quit(EXIT_USAGE, "%s: %s", path, error->message);
}
