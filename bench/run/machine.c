#include "run/machine.h"

#include "kit.h"

#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { KIB = 1024, LONGEST_STATUS_LINE = 256 };
enum { RALLY_STROKES = 256, RALLY_NANOSECONDS = 1000 * 1000, SPINS_PER_LOOK = 4096 };

static cpu_set_t allowed_cores(void)
{
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        bench_fail("cannot tell which processors this process may use");
    return allowed;
}

size_t machine_cores(void)
{
    cpu_set_t allowed = allowed_cores();
    return (size_t)CPU_COUNT(&allowed);
}

size_t machine_memory(void)
{
    return (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
}

struct team {
    void (*body)(size_t index, void *context);
    void *context;
    cpu_set_t cores;
    atomic_size_t absent;
};

struct member {
    pthread_t thread;
    struct team *team;
    size_t index;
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

/*
 * New threads can share a core for milliseconds before the kernel spreads them, so each is placed.
 * It does not stay pinned, because a thread that a table started would inherit that.
 */
static void *run_member(void *argument)
{
    struct member *member = argument;
    struct team *team = member->team;
    move_to_core(&team->cores, member->index);
    atomic_fetch_sub(&team->absent, 1);
    while (atomic_load(&team->absent) > 0)
        sched_yield();
    sched_setaffinity(0, sizeof team->cores, &team->cores);
    team->body(member->index, team->context);
    return NULL;
}

void machine_run_threads(size_t count, void (*body)(size_t index, void *context), void *context)
{
    struct team team = {body, context, allowed_cores(), count};
    struct member *members = bench_allocate(count, sizeof *members);
    for (size_t i = 0; i < count; i++) {
        members[i] = (struct member){.team = &team, .index = i};
        int error = pthread_create(&members[i].thread, NULL, run_member, &members[i]);
        if (error)
            bench_fail("cannot start thread %zu of %zu: %s", i + 1, count, strerror(error));
    }
    for (size_t i = 0; i < count; i++)
        pthread_join(members[i].thread, NULL);
    free(members);
}

/* Two threads take turns to raise `strokes`. */
struct rally {
    _Alignas(2 * CACHE_LINE) _Atomic uint64_t strokes;
    _Alignas(2 * CACHE_LINE) double quickest;
};

static bool await_stroke(struct rally *rally, uint64_t stroke, uint64_t deadline)
{
    for (size_t spins = 1; atomic_load(&rally->strokes) != stroke; spins++) {
        if (spins % SPINS_PER_LOOK == 0 && bench_now() > deadline)
            return false;
    }
    return true;
}

static void play(size_t player, void *context)
{
    struct rally *rally = context;
    uint64_t lap_start = bench_now();
    uint64_t deadline = lap_start + RALLY_NANOSECONDS;
    for (uint64_t stroke = player; lap_start < deadline && await_stroke(rally, stroke, deadline);
         stroke += 2) {
        atomic_store(&rally->strokes, stroke + 1);
        if (stroke == 0 || stroke % RALLY_STROKES != 0)
            continue;
        uint64_t now = bench_now();
        rally->quickest = fmin(rally->quickest, (double)(now - lap_start) / RALLY_STROKES);
        lap_start = now;
    }
}

double machine_crossing_time(void)
{
    struct rally rally = {.quickest = NAN};
    if (machine_cores() > 1)
        machine_run_threads(2, play, &rally);
    return rally.quickest;
}

void machine_warm_memory(size_t bytes)
{
    bytes = min_size(bytes, machine_memory() / 4);
    char *start = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED)
        return;
    madvise(start, bytes, MADV_HUGEPAGE);
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    for (size_t offset = 0; offset < bytes; offset += page)
        ((volatile char *)start)[offset] = 1;
    munmap(start, bytes);
}

static void read_field(const char *line, const char *name, double *bytes)
{
    if (strncmp(line, name, strlen(name)) == 0)
        *bytes = strtod(line + strlen(name), NULL) * KIB;
}

struct resident machine_resident(void)
{
    FILE *status = fopen("/proc/self/status", "r");
    if (!status)
        bench_fail("memory cannot be measured without /proc/self/status");
    double anonymous = 0;
    double all = 0;
    double highest = 0;
    char line[LONGEST_STATUS_LINE];
    while (fgets(line, sizeof line, status)) {
        read_field(line, "RssAnon:", &anonymous);
        read_field(line, "VmRSS:", &all);
        read_field(line, "VmHWM:", &highest);
    }
    (void)fclose(status);
    return (struct resident){.now = anonymous, .peak = anonymous + highest - all};
}
