/*
 * seccomp CALL...: takes the tour under a filter that allows only these system calls. With
 * `openat` among them, that includes the stops with files.
 */
#include "tour.h"

#include <malloc.h>
#include <pthread.h>
#include <sched.h>
#include <seccomp.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

/* The reclaimer blocks this signal, and dies of it unnamed: `strace -f` shows its call. */
static void name_refused_call(int signal, siginfo_t *refusal, void *context)
{
    (void)signal, (void)context;
    fprintf(stderr, "system call %d is not in the manual's list\n", refusal->si_syscall);
    _exit(1);
}

/* The reclaimer then has the most to undo of what it would inherit. */
static void become_unusual(void)
{
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET((size_t)sched_getcpu(), &one);
    require(sched_setaffinity(0, sizeof one, &one) == 0);
    require(sched_setscheduler(0, SCHED_BATCH, &(struct sched_param){0}) == 0);
    require(setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + 1) == 0);
}

static void *take_tour(void *names)
{
    become_unusual();
    bool has_files = false;
    scmp_filter_ctx filter = seccomp_init(SCMP_ACT_TRAP);
    require(filter && seccomp_rule_add(filter, SCMP_ACT_ALLOW, SCMP_SYS(exit_group), 0) == 0);
    require(seccomp_rule_add(filter, SCMP_ACT_ALLOW, SCMP_SYS(write), 1,
                             SCMP_A0(SCMP_CMP_EQ, STDERR_FILENO, 0)) == 0);
    for (char **name = names; *name; name++) {
        int call = seccomp_syscall_resolve_name(*name);
        require(call != __NR_SCMP_ERROR && seccomp_rule_add(filter, SCMP_ACT_ALLOW, call, 0) == 0);
        has_files |= strcmp(*name, "openat") == 0;
    }
    require(seccomp_load(filter) == 0);

    tour_in_memory(take_stop);
    if (has_files)
        tour_with_files(take_stop);
    return NULL;
}

int main(int argc, char **argv)
{
    (void)argc;
    mallopt(M_ARENA_MAX, 1); /* as the manual advises */
    struct sigaction action = {.sa_sigaction = name_refused_call, .sa_flags = SA_SIGINFO};
    require(sigaction(SIGSYS, &action, NULL) == 0);

    /* The process lasts until the reclaimer has ended too, under the filter that it inherited. */
    pthread_t thread;
    require(pthread_create(&thread, NULL, take_tour, argv + 1) == 0);
    pthread_exit(NULL);
}
