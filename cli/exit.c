#include "cli/exit.h"

#include "cli/progress.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { FIRST_CAPACITY = 64 };

static const char *library_version;

static void do_nothing(int signal)
{
    (void)signal;
}

void program_start(const char *version)
{
    library_version = version;

    /* A handler, because child processes would inherit SIG_IGN. */
    struct sigaction action = {.sa_handler = do_nothing, .sa_flags = SA_RESTART};
    sigaction(SIGPIPE, &action, NULL);
    sigaction(SIGXFSZ, &action, NULL);

    /* open() takes the lowest free number. Opened the wrong way round, the stream still fails. */
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++) {
        if (fcntl(stream, F_GETFD) < 0)
            open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
    }
}

static bool flush_or_complain(void)
{
    if (fflush(stdout) != 0)
        complain("cannot write to standard output: %s", strerror(errno));
    else if (ferror(stdout))
        complain("cannot write to standard output: some of it was lost");
    return !ferror(stdout);
}

int program_finish(enum exit_status status)
{
    return (int)(flush_or_complain() || status != EXIT_OK ? status : EXIT_REFUSED);
}

void answer_version(void)
{
    printf("%s %s\n", program_invocation_short_name, library_version);
    exit(program_finish(EXIT_OK));
}

void must_flush(void)
{
    if (!flush_or_complain())
        _Exit(EXIT_REFUSED);
}

/* The caller holds the lock of `stderr`. */
__attribute__((format(printf, 1, 0))) static void print_error(const char *format, va_list arguments)
{
    progress_clear();
    fprintf(stderr, "%s: ", program_invocation_short_name);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
}

void complain(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fflush(stdout);
    flockfile(stderr);
    print_error(format, arguments);
    funlockfile(stderr);
    va_end(arguments);
}

void quit(enum exit_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fflush(stdout);
    flockfile(stderr); /* for good: of several threads that quit, only the first is heard */
    print_error(format, arguments);
    va_end(arguments);
    _Exit((int)status);
}

static void *or_quit(void *block, size_t count, size_t size)
{
    if (!block)
        quit(EXIT_REFUSED, "out of memory: no room for %zu items of %zu bytes", count, size);
    return block;
}

void *must_allocate(size_t count, size_t size)
{
    return or_quit(calloc(count ? count : 1, size), count, size);
}

void *must_reallocate(void *block, size_t count, size_t size)
{
    return or_quit(reallocarray(block, count ? count : 1, size), count, size);
}

void *must_extend(void *array, size_t count, size_t *capacity, size_t size)
{
    if (count < *capacity)
        return array;
    *capacity = count ? 2 * count : FIRST_CAPACITY;
    return must_reallocate(array, *capacity, size);
}
