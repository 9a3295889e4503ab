#include "compare/progress.h"

#include <stdio.h>
#include <unistd.h>

#define ERASE_LINE "\r\033[K"

/* The cursor goes back to the margin, so that a run's complaint replaces the line. */
void progress_show(struct trial next, double done, uint64_t start)
{
    if (isatty(STDERR_FILENO))
        (void)fprintf(stderr, ERASE_LINE "%3.0f%%, %.0f s: %s, %s, %zu entries\r", 100 * done,
                      bench_seconds_since(start), next.contender->name, next.workload->name,
                      next.entries);
}

void progress_clear(void)
{
    if (isatty(STDERR_FILENO))
        (void)fputs(ERASE_LINE, stderr);
}
