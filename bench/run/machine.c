#include "run/machine.h"

#include "cli/threads.h"
#include "kit.h"

#include <errno.h>
#include <math.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { KIB = 1024, LONGEST_STATUS_LINE = 256 };
enum { LAP_TURNS = 256, PING_PONG_NANOSECONDS = 1000 * 1000, SPINS_PER_LOOK = 4096 };

void machine_program_beside(const char *suffix, char path[PATH_MAX])
{
    ssize_t length = readlink("/proc/self/exe", path, PATH_MAX - 1);
    if (length < 0)
        quit(EXIT_REFUSED, "cannot find this program: %s", strerror(errno));
    path[length] = '\0';
    if (suffix)
        (void)snprintf(path + length, PATH_MAX - (size_t)length, "-%s", suffix);
}

size_t machine_memory(void)
{
    return (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
}

/* Two threads take turns to raise `turns`. */
struct ping_pong {
    _Alignas(2 * CACHE_LINE) _Atomic uint64_t turns;
    _Alignas(2 * CACHE_LINE) double quickest;
};

static bool await_turn(struct ping_pong *shared, uint64_t turn, uint64_t deadline)
{
    for (size_t spins = 1; atomic_load(&shared->turns) != turn; spins++) {
        if (spins % SPINS_PER_LOOK == 0 && monotonic_nanoseconds() > deadline)
            return false;
    }
    return true;
}

static void play(size_t player, void *context)
{
    struct ping_pong *shared = context;
    uint64_t lap_start = monotonic_nanoseconds();
    uint64_t deadline = lap_start + PING_PONG_NANOSECONDS;
    for (uint64_t turn = player; lap_start < deadline && await_turn(shared, turn, deadline);
         turn += 2) {
        atomic_store(&shared->turns, turn + 1);
        if (turn == 0 || turn % LAP_TURNS != 0)
            continue;
        uint64_t now = monotonic_nanoseconds();
        shared->quickest = fmin(shared->quickest, (double)(now - lap_start) / LAP_TURNS);
        lap_start = now;
    }
}

double machine_core_latency(void)
{
    struct ping_pong shared = {.quickest = NAN};
    if (usable_cores() > 1)
        run_spread(2, play, &shared);
    return shared.quickest;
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
        quit(EXIT_REFUSED, "memory cannot be measured without /proc/self/status");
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
