#include "cli/progress.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <unistd.h>

#define WIPE_LINE "\r\033[K"

enum { LONGEST_LINE = 256 };

static atomic_bool is_shown;

void progress_show(const char *format, ...)
{
    if (!isatty(STDERR_FILENO))
        return;
    char line[LONGEST_LINE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    flockfile(stderr);
    fprintf(stderr, WIPE_LINE "%s\r", line);
    atomic_store(&is_shown, true);
    funlockfile(stderr);
}

void progress_clear(void)
{
    if (atomic_exchange(&is_shown, false))
        fputs(WIPE_LINE, stderr);
}
