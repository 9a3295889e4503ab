#include "compare/process.h"

#include "run/machine.h"

#include <errno.h>
#include <limits.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LONGEST_NUMBER = 32, LONGEST_LINE = 256, MOST_ARGUMENTS = 15, MILLISECONDS = 1000 };

/* A run may take ten times as long as the slowest contender needs, or more. */
#define LIMIT_BASE_SECONDS 30.0
#define LIMIT_SECONDS_PER_ENTRY 10e-6
#define LIMIT_PER_MEASURED_SECOND 3.0

/* Without top_pad, glibc grows a thread's heap in steps too small for a huge page. */
#define GLIBC_HUGE_PAGES "GLIBC_TUNABLES=glibc.malloc.hugetlb=1:glibc.malloc.top_pad=67108864"
#define JEMALLOC_HUGE_PAGES "MALLOC_CONF=thp:always"
#define GLIBC_AS_IT_COMES "GLIBC_TUNABLES="
#define JEMALLOC_PROMPT_RETURN "MALLOC_CONF=dirty_decay_ms:0,muzzy_decay_ms:0"

struct command {
    const char *environment;
    char program[PATH_MAX];
    char entries[LONGEST_NUMBER];
    char seconds[LONGEST_NUMBER];
    const char *arguments[MOST_ARGUMENTS];
};

/* Huge pages would make a peer look larger than its users find it, so memory goes without. */
static const char *environment_for(const struct settings *settings, enum quantity quantity)
{
    if (settings_use_jemalloc(settings))
        return quantity == MEMORY ? JEMALLOC_PROMPT_RETURN : JEMALLOC_HUGE_PAGES;
    return quantity == MEMORY ? GLIBC_AS_IT_COMES : GLIBC_HUGE_PAGES;
}

/* With `steps` NULL, the command takes requests. */
static void compose(const struct process *process, const char *steps, struct command *command)
{
    const struct settings *settings = process->settings;
    struct trial trial = process->trial;
    *command = (struct command){
        .environment = environment_for(settings, trial.workload->quantity),
        .arguments = {trial.program ? trial.program : command->program, "one", "--contender",
                      trial.contender->name},
    };
    machine_program_beside(settings_use_jemalloc(settings) ? "jemalloc" : NULL, command->program);
    (void)snprintf(command->entries, LONGEST_NUMBER, "%zu", trial.entries);
    (void)snprintf(command->seconds, LONGEST_NUMBER, "%g", settings->seconds);
    const char *const options[][2] = {
        {"--shape", trial.shape > SHAPE_WORD_LIST ? shape_names[trial.shape] : NULL},
        {"--entries", trial.shape != SHAPE_WORD_LIST ? command->entries : NULL},
        {"--steps", steps ? steps : "-"},
        {"--seconds", steps && trial.workload->quantity == THROUGHPUT ? command->seconds : NULL},
        {"--words", shape_has_words(trial.shape) ? settings->words : NULL},
    };
    const char **end = command->arguments;
    while (*end)
        end++;
    for (size_t i = 0; i < sizeof options / sizeof *options; i++) {
        if (!options[i][1])
            continue;
        *end++ = options[i][0];
        *end++ = options[i][1];
    }
}

static double limit_for(const struct settings *settings, struct trial trial, size_t steps)
{
    if (settings->limit > 0)
        return settings->limit;
    return LIMIT_BASE_SECONDS + LIMIT_SECONDS_PER_ENTRY * (double)trial.entries +
           LIMIT_PER_MEASURED_SECOND * settings->seconds * (double)steps;
}

struct process process_start(const struct settings *settings, struct trial first, size_t steps)
{
    struct process process = {settings, first, .limit = limit_for(settings, first, steps)};
    struct command command;
    compose(&process, NULL, &command);
    int ends[2];
    process.id = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0 ? fork() : -1;
    if (process.id < 0)
        quit(EXIT_REFUSED, "cannot start a process: %s", strerror(errno));
    if (process.id == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        dup2(ends[1], STDIN_FILENO);
        dup2(ends[1], STDOUT_FILENO);
        putenv((char *)command.environment);
        execv(command.arguments[0], (char *const *)command.arguments);
        perror(command.arguments[0]);
        _exit(EXIT_REFUSED);
    }
    close(ends[1]);
    process.socket = ends[0];
    return process;
}

static enum failure explain_failure(const struct process *process, int status)
{
    const char *name = process->trial.contender->name;
    if (process->elapsed >= process->limit) {
        complain("%s did not finish within %g s; --limit allows more", name, process->limit);
        return TIMEOUT;
    }
    if (WIFSIGNALED(status)) {
        complain("%s was ended by a signal: %s", name, strsignal(WTERMSIG(status)));
        return CRASHED;
    }
    if (WEXITSTATUS(status) == EXIT_FAILED) {
        complain("%s gave a wrong answer", name);
        return WRONG;
    }
    if (WEXITSTATUS(status) == EXIT_REFUSED) {
        complain("%s was refused memory or threads", name);
        return REFUSED;
    }
    complain("%s failed with exit status %d", name, WEXITSTATUS(status));
    return FAILED;
}

static void print_command(const struct process *process)
{
    char step[LONGEST_LINE];
    (void)snprintf(step, sizeof step, "%s:%zu", process->trial.workload->name,
                   process->trial.threads);
    struct command command;
    compose(process, step, &command);
    (void)fprintf(stderr, "  to repeat: %s", command.environment);
    for (const char *const *argument = command.arguments; *argument; argument++)
        (void)fprintf(stderr, strchr(*argument, ' ') ? " '%s'" : " %s", *argument);
    (void)fputc('\n', stderr);
}

/* Reads one line. False if the process closes its end first, or runs out of time and is killed. */
static bool receive(struct process *process, char line[LONGEST_LINE])
{
    for (size_t size = 0; process->elapsed < process->limit;) {
        uint64_t start = monotonic_nanoseconds();
        struct pollfd readable = {.fd = process->socket, .events = POLLIN};
        int ready =
            poll(&readable, 1, (int)ceil((process->limit - process->elapsed) * MILLISECONDS));
        process->elapsed += seconds_since(start);
        if (ready <= 0)
            continue;
        ssize_t got = read(process->socket, line + size, LONGEST_LINE - 1 - size);
        if (got <= 0)
            return false;
        size += (size_t)got;
        line[size] = '\0';
        if (line[size - 1] == '\n')
            return true;
    }
    kill(process->id, SIGKILL);
    return false;
}

static void reap(struct process *process, bool may_end)
{
    int status = 0;
    close(process->socket);
    waitpid(process->id, &status, 0);
    process->id = 0;
    if (may_end && status == 0)
        return;
    process->failure = explain_failure(process, status);
    print_command(process);
}

/* Sends a request, with `seconds` unless that is 0, and leaves the answer in `line`. */
static bool ask(struct process *process, const char *verb, struct trial trial, double seconds,
                char line[LONGEST_LINE])
{
    if (process->id == 0)
        return false;
    process->trial = trial;
    int size = snprintf(line, LONGEST_LINE, seconds > 0 ? "%s %s:%zu %g\n" : "%s %s:%zu\n", verb,
                        trial.workload->name, trial.threads, seconds);
    /* If the process is gone, that shows in the answer. */
    (void)send(process->socket, line, (size_t)size, MSG_NOSIGNAL);
    if (receive(process, line))
        return true;
    reap(process, false);
    return false;
}

void process_prepare(struct process *process, struct trial trial)
{
    char line[LONGEST_LINE];
    ask(process, "prepare", trial, 0, line);
}

struct reading process_measure(struct process *process, struct trial trial, double seconds)
{
    struct reading reading = {0};
    char line[LONGEST_LINE];
    char *at = ask(process, "measure", trial, seconds, line) ? line : NULL;
    for (size_t i = 0; at && i < workload_metrics(trial.workload); i++) {
        at = strchr(at, '=');
        reading.metrics[i] = at ? strtod(at + 1, &at) : NAN;
    }
    return reading;
}

void process_verify(struct process *process, struct trial trial)
{
    char line[LONGEST_LINE];
    ask(process, "verify", trial, 0, line);
}

void process_end(struct process *process)
{
    if (process->id == 0)
        return;
    char line[LONGEST_LINE];
    shutdown(process->socket, SHUT_WR);
    receive(process, line);
    reap(process, true);
}
