#include "cli/threads.h"

#include "cli/exit.h"

#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_ROLE = 64 };

/* Gives the first core alone if the system will not tell. */
static cpu_set_t allowed_cores(void)
{
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) != 0) {
        CPU_ZERO(&cores);
        CPU_SET(0, &cores);
    }
    return cores;
}

size_t usable_cores(void)
{
    cpu_set_t cores = allowed_cores();
    return (size_t)CPU_COUNT(&cores);
}

pthread_t must_start_thread(const char *role, void *(*body)(void *argument), void *argument)
{
    pthread_t thread;
    int error = pthread_create(&thread, NULL, body, argument);
    if (error)
        quit(EXIT_REFUSED, "cannot start %s: %s (too little memory, or too many threads)", role,
             strerror(error));
    return thread;
}

struct member {
    pthread_t thread;
    pthread_barrier_t *start;
    void (*body)(size_t index, void *context);
    size_t index;
    void *context;
};

static void *run_member(void *argument)
{
    const struct member *member = argument;
    pthread_barrier_wait(member->start);
    member->body(member->index, member->context);
    return NULL;
}

void run_together(size_t count, void (*body)(size_t index, void *context), void *context)
{
    if (count == 0)
        return;
    struct member *members = must_allocate(count, sizeof *members);
    pthread_barrier_t start;
    pthread_barrier_init(&start, NULL, (unsigned)count);
    for (size_t i = 0; i < count; i++) {
        char role[LONGEST_ROLE];
        snprintf(role, sizeof role, "thread %zu of %zu", i + 1, count);
        members[i] = (struct member){.start = &start, .body = body, .index = i, .context = context};
        members[i].thread = must_start_thread(role, run_member, &members[i]);
    }
    for (size_t i = 0; i < count; i++)
        pthread_join(members[i].thread, NULL);
    pthread_barrier_destroy(&start);
    free(members);
}

struct spread {
    void (*body)(size_t index, void *context);
    void *context;
    cpu_set_t cores;
    atomic_size_t unplaced;
};

static void move_to_core(const cpu_set_t *cores, size_t index)
{
    size_t skip = index % (size_t)CPU_COUNT(cores);
    size_t core = 0;
    while (!CPU_ISSET(core, cores) || skip-- > 0)
        core++;
    cpu_set_t only;
    CPU_ZERO(&only);
    CPU_SET(core, &only);
    sched_setaffinity(0, sizeof only, &only);
}

/* The wait spins, because a sleeper would start late. */
static void run_placed(size_t index, void *context)
{
    struct spread *spread = context;
    move_to_core(&spread->cores, index);
    atomic_fetch_sub(&spread->unplaced, 1);
    while (atomic_load(&spread->unplaced) > 0)
        sched_yield();
    sched_setaffinity(0, sizeof spread->cores, &spread->cores);
    spread->body(index, spread->context);
}

void run_spread(size_t count, void (*body)(size_t index, void *context), void *context)
{
    struct spread spread = {body, context, allowed_cores(), count};
    run_together(count, run_placed, &spread);
}
