#include "compare/process.h"

#include "compare/progress.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LONGEST_NUMBER = 32, LONGEST_STEP = 24, LONGEST_LINE = 256, MOST_ARGUMENTS = 13 };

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
    char steps[MOST_ITEMS * LONGEST_STEP];
    const char *arguments[MOST_ARGUMENTS];
};

/* Huge pages would make a peer look larger than its users find it, so memory goes without. */
static const char *environment_for(const struct settings *settings, enum quantity quantity)
{
    if (settings_use_jemalloc(settings))
        return quantity == MEMORY ? JEMALLOC_PROMPT_RETURN : JEMALLOC_HUGE_PAGES;
    return quantity == MEMORY ? GLIBC_AS_IT_COMES : GLIBC_HUGE_PAGES;
}

static void find_program(const struct settings *settings, char *program)
{
    static const char suffix[] = "-jemalloc";
    ssize_t length = readlink("/proc/self/exe", program, PATH_MAX - sizeof suffix);
    if (length < 0)
        bench_fail("cannot find this program: %s", strerror(errno));
    program[length] = '\0';
    if (settings_use_jemalloc(settings))
        memcpy(program + length, suffix, sizeof suffix);
}

static void compose(const struct settings *settings, const struct run *run, struct command *command)
{
    struct trial first = run->steps[0]->trial;
    *command = (struct command){
        .environment = environment_for(settings, first.workload->quantity),
        .arguments = {command->program, "one", "--contender", first.contender->name, "--entries",
                      command->entries, "--steps", command->steps, "--seconds", command->seconds,
                      first.workload->on_words ? "--words" : NULL, settings->words},
    };
    find_program(settings, command->program);
    (void)snprintf(command->entries, LONGEST_NUMBER, "%zu", first.entries);
    (void)snprintf(command->seconds, LONGEST_NUMBER, "%g", settings->seconds);
    char *end = command->steps;
    for (size_t i = 0; i < run->count; i++) {
        struct trial trial = run->steps[i]->trial;
        end += snprintf(end, LONGEST_STEP, "%s%s:%zu", i ? "," : "", trial.workload->name,
                        trial.threads);
    }
}

static double limit_for(const struct settings *settings, const struct run *run)
{
    if (settings->limit > 0)
        return settings->limit;
    return LIMIT_BASE_SECONDS + LIMIT_SECONDS_PER_ENTRY * (double)run->steps[0]->trial.entries +
           LIMIT_PER_MEASURED_SECOND * settings->seconds * (double)run->count;
}

/* The timer outlasts exec, and its signal ends the process whatever that is doing. */
static void set_time_limit(double seconds)
{
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    (void)signal(SIGALRM, SIG_DFL);
    struct itimerval timer = {.it_value.tv_sec = (time_t)seconds};
    timer.it_value.tv_usec = (suseconds_t)((seconds - (double)timer.it_value.tv_sec) * 1e6);
    setitimer(ITIMER_REAL, &timer, NULL);
}

/* Returns the process, and in `output` what it prints. */
static pid_t start(const struct command *command, double limit, FILE **output)
{
    int ends[2];
    pid_t child = pipe2(ends, O_CLOEXEC) == 0 ? fork() : -1;
    if (child < 0)
        bench_fail("cannot start a process: %s", strerror(errno));
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        dup2(ends[1], STDOUT_FILENO);
        putenv((char *)command->environment);
        set_time_limit(limit);
        execv(command->program, (char *const *)command->arguments);
        perror(command->program);
        _exit(BENCH_FAILED);
    }
    close(ends[1]);
    *output = fdopen(ends[0], "r");
    if (!*output)
        bench_fail("cannot read from a process: %s", strerror(errno));
    return child;
}

static bool read_sample(FILE *output, struct series *series, size_t round)
{
    char line[LONGEST_LINE];
    char *at = fgets(line, sizeof line, output);
    for (size_t i = 0; at && i < workload_metrics(series->trial.workload); i++) {
        at = strchr(at, '=');
        if (at)
            series->samples[round][i] = strtod(at + 1, &at);
    }
    return at != NULL;
}

/* Returns the word that stands in the tables in place of a figure. */
static const char *explain_failure(const char *name, int status, double limit)
{
    if (WIFSIGNALED(status) && WTERMSIG(status) == SIGALRM) {
        bench_complain("%s did not finish within %g s; --limit allows more", name, limit);
        return "timeout";
    }
    if (WIFSIGNALED(status)) {
        bench_complain("%s was ended by a signal: %s", name, strsignal(WTERMSIG(status)));
        return "crashed";
    }
    if (WEXITSTATUS(status) == EXIT_WRONG) {
        bench_complain("%s gave a wrong answer", name);
        return "wrong";
    }
    bench_complain("%s failed with exit status %d", name, WEXITSTATUS(status));
    return "failed";
}

static void print_command(const struct command *command)
{
    (void)fprintf(stderr, "  to repeat: %s", command->environment);
    for (const char *const *argument = command->arguments; *argument; argument++)
        (void)fprintf(stderr, strchr(*argument, ' ') ? " '%s'" : " %s", *argument);
    (void)fputc('\n', stderr);
}

void process_run(const struct settings *settings, const struct run *run, size_t round)
{
    struct command command;
    compose(settings, run, &command);
    double limit = limit_for(settings, run);
    FILE *output = NULL;
    pid_t child = start(&command, limit, &output);

    size_t done = 0;
    while (done < run->count && read_sample(output, run->steps[done], round))
        done++;
    (void)fclose(output);
    int status = 0;
    waitpid(child, &status, 0);
    if (done == run->count && status == 0)
        return;

    progress_clear();
    const char *failure = explain_failure(run->steps[0]->trial.contender->name, status, limit);
    print_command(&command);
    for (size_t i = done < run->count ? done : 0; i < run->count; i++)
        run->steps[i]->failure = failure;
}
