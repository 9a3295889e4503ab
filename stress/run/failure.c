#include "run/failure.h"

#include "base/bits.h"
#include "cli/progress.h"
#include "history/check.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_KEY_SHOWN = 200 };

#define LABEL "  %-10s "

void failure_begin(const struct round *round, const char *title)
{
    flockfile(stderr); /* for good */
    progress_clear();
    fprintf(stderr, "%s in %s, round %" PRIu64 "\n", title, job_phrase(round).text,
            round->number + 1);
}

void failure_line(const char *label, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, LABEL, message_of("%s:", label).text);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
}

static void print_for_shell(const char *word)
{
    if (*word && !strpbrk(word, " \t\n!\"#$&'()*;<=>?[\\]^`{|}~")) {
        fputs(word, stderr);
        return;
    }
    fputc('\'', stderr);
    for (; *word; word++)
        fputs(*word == '\'' ? "'\\''" : (char[]){*word, 0}, stderr);
    fputc('\'', stderr);
}

static void print_command(const struct round *round)
{
    const struct settings *settings = round->settings;
    print_for_shell(program_invocation_name);
    fprintf(stderr, " --table %s", structure_names[round->job.structure]);
    if (round->job.engine)
        fprintf(stderr, " --engine %s", rook_engine_name(round->job.engine));
    if (round->options.probing)
        fprintf(stderr, " --probing %s", probing_names[round->options.probing]);
    if (round->shape.key_size)
        fprintf(stderr, " --shape %s", flat_shape_name(round->shape).text);
    fprintf(stderr, " --scenario %s --threads %zu --seed %" PRIu64 " --rounds %" PRIu64,
            round->job.scenario->name, round->threads, settings->seed, round->number + 1);
    if (settings->allocator)
        fputs(" --allocator jemalloc", stderr);
    if (settings->budget != DEFAULT_BUDGET)
        fprintf(stderr, " --budget %" PRIu64, settings->budget);
    if (settings->keys_path) {
        fputs(" --keys ", stderr);
        print_for_shell(settings->keys_path);
    }
}

void failure_end(const struct round *round, enum exit_status status)
{
    fprintf(stderr, LABEL, "repeat:");
    print_command(round);
    fputc('\n', stderr);
    _Exit((int)status);
}

void violation(const struct thread *thread, uint64_t key, const char *operation,
               const char *expected, const char *came)
{
    const rook_bytes *line = key_file_line(thread->round->key_file, key);
    failure_begin(thread->round, "VIOLATION");
    if (thread->index < thread->round->threads)
        failure_line("operation", "%s, on thread %zu", operation, thread->index);
    else
        failure_line("operation", "%s, with no other thread running", operation);
    if (line)
        failure_line("key", "%.*s", (int)min_size(line->size, LONGEST_KEY_SHOWN),
                     (const char *)line->data);
    failure_line("expected", "%s", expected);
    failure_line("came", "%s", came);
    failure_end(thread->round, EXIT_VIOLATION);
}

void stop_if_out_of_memory(const struct thread *thread, const char *call, rook_status status)
{
    if (status == ROOK_NO_MEMORY)
        quit(EXIT_REFUSED, "out of memory in %s, round %" PRIu64 ": %s was refused an allocation",
             job_phrase(thread->round).text, thread->round->number + 1, call);
}

void expect_status(const struct thread *thread, const char *call, rook_status expected,
                   rook_status came)
{
    stop_if_out_of_memory(thread, call, came);
    if (came != expected)
        violation(thread, NO_KEY, call, status_phrase(expected), status_phrase(came));
}

void expect_count(const struct thread *thread, const char *call, size_t expected, size_t came)
{
    if (came != expected)
        violation(thread, NO_KEY, call, message_of("%zu", expected).text,
                  message_of("%zu", came).text);
}

const char *status_phrase(rook_status status)
{
    if (status == ROOK_CORRUPT) /* as table.h uses it */
        return "a torn, stale or misplaced value, or a wrong count";
    return rook_strerror(status);
}
