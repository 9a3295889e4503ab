#include "input/complaint.h"

#include <stdarg.h>
#include <stdio.h>

bool complain(struct complaint *complaint, size_t line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    complaint->line = line;
    vsnprintf(complaint->message, sizeof complaint->message, format, arguments);
    va_end(arguments);
    return false;
}

void refuse_file(const char *path, const struct complaint *complaint)
{
    if (complaint->line)
        quit(EXIT_USAGE, "%s: line %zu: %s", path, complaint->line, complaint->message);
    quit(EXIT_USAGE, "%s: %s", path, complaint->message);
}
