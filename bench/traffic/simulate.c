#include "simulate.h"

#include "cli/progress.h"
#include "kit.h"
#include "machine/caches.h"
#include "machine/cores.h"
#include "machine/rcu.h"
#include "machine/system.h"
#include "run/draws.h"

#include <rookery/rcu.h>

#include <errno.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    HEAP_PER_ENTRY = 1024,
    LEAST_HEAP = 1 << 30,
    INSERTS_PER_BARRIER = 4096,
    OPERATIONS_PER_LOOK = 4096, /* at the backlog */
};

/* The run in progress. Operations are numbered as they start, and those from `first` count. */
static struct {
    struct traffic_run *run;
    struct load load;
    size_t present;
    size_t started, first, end;
    uint64_t start_time;
    int64_t gained;
} now;

void machine_create(size_t entries)
{
    lines_create(LEAST_HEAP + entries * HEAP_PER_ENTRY);
    cores_create();
    rcu_create();
}

static void note_backlog(void)
{
    rook_backlog backlog = {.size = sizeof backlog};
    is_simulating = false;
    rook_reclaimer_usage(&backlog);
    is_simulating = true;
    tally->peak_backlog = max_size(tally->peak_backlog, backlog.pending_bytes);
}

/* False once the run is over. */
static bool start_operation(void)
{
    size_t number = now.started++;
    if (number == now.first) {
        tally_begin(&now.run->counts);
        now.start_time = this_core->now;
        tally->reclaimer_time -= core_time_awake(RECLAIMER);
    } else if (number == now.end) {
        tally->elapsed = this_core->now - now.start_time;
        tally->reclaimer_time += core_time_awake(RECLAIMER);
    }
    if (number % OPERATIONS_PER_LOOK == 0)
        note_backlog();
    return number < now.end;
}

static void work(unsigned worker)
{
    unsigned workers = now.load.workers;
    struct load_state state = {
        .random = bench_key(now.run->seed * MOST_WORKERS + worker),
        .oldest = worker,
        .next = worker + (now.present + workers - 1 - worker) / workers * workers,
    };
    while (start_operation())
        now.run->workload->operate(&now.load, &state);
    tally->worker_time += this_core->now - now.start_time;
    now.gained += state.gained;
}

static size_t operations_of(const struct traffic_run *run)
{
    if (run->workload->operations_per_entry)
        return run->workload->operations_per_entry * run->entries;
    return run->operations ? run->operations
                           : max_size(run->cores * OPERATIONS_PER_CORE, FEWEST_OPERATIONS);
}

static void run_one(struct traffic_run *run, size_t count)
{
    (void)count;
    progress_show("%s, %s, %u cores", run->type->name, run->workload->name, run->cores);
    if (run->workload->starts_empty) {
        now.load.table = table_create(run->type, run->entries, run->seed);
        now.present = 0;
    }
    bool has_limit = now.load.calls->lift_limit != NULL;
    if (has_limit && !run->workload->evicts)
        now.load.calls->lift_limit(now.load.table);
    now.run = run;
    now.load.workers = run->cores;
    now.first = run->workload->operations_per_entry ? 0 : operations_of(run) / 2;
    now.end = now.first + operations_of(run);

    caches_create(run->cores, run->cache_bytes);
    cores_run(run->cores, work);
    size_t size =
        has_limit && run->workload->evicts ? run->entries : now.present + (size_t)now.gained;
    if (now.load.calls->size(now.load.table) != size)
        quit(EXIT_FAILED, "a simulated table has the wrong size");
}

/* A child that fails has said why, and its status becomes the program's. */
static void in_child(void (*body)(struct traffic_run *, size_t), struct traffic_run *runs,
                     size_t count)
{
    must_flush();
    pid_t child = fork();
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        body(runs, count);
        _exit(EXIT_OK);
    }
    int status = 0;
    if (child < 0 || waitpid(child, &status, 0) < 0)
        quit(EXIT_REFUSED, "cannot run a process: %s", strerror(errno));
    if (WIFSIGNALED(status))
        quit(EXIT_FAILED, "the simulation ended with the signal: %s", strsignal(WTERMSIG(status)));
    if (WEXITSTATUS(status) != EXIT_OK)
        _exit(WEXITSTATUS(status));
}

static void fill(const struct traffic_run *run)
{
    progress_show("filling %s", run->type->name);
    now.load.table = table_create(run->type, run->entries, run->seed);
    for (; now.present < run->entries; now.present++) {
        now.load.calls->insert(now.load.table, now.present);
        if (now.present % INSERTS_PER_BARRIER == 0)
            rook_barrier();
    }
    rook_barrier();
}

static bool share_a_table(const struct traffic_run *a, const struct traffic_run *b)
{
    return a->type == b->type && a->entries == b->entries && a->seed == b->seed &&
           a->cores == b->cores;
}

/* Does the first run, and those of the others that share its table. */
static void run_on_one_table(struct traffic_run *runs, size_t count)
{
    machine_create(runs->entries);
    system_processors = runs->cores;
    now.load.calls = runs->type->calls;
    now.load.entries = runs->entries;
    zipf_prepare(&now.load.zipf, runs->entries);

    /* Whether it is needed or not, so that a run gives the same counts alone as among others. */
    fill(runs);
    for (size_t i = 0; i < count; i++) {
        if (share_a_table(runs, &runs[i]))
            in_child(run_one, &runs[i], 1);
    }
}

void simulate(struct traffic_run *runs, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        bool is_done = total_operations(&runs[i].counts) > 0;
        if (!is_done)
            in_child(run_on_one_table, &runs[i], count - i);
    }
    progress_show("%s", "");
    progress_clear();
}

struct traffic_run *runs_allocate(size_t count)
{
    void *runs = mmap(NULL, count * sizeof(struct traffic_run), PROT_READ | PROT_WRITE,
                      MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (runs == MAP_FAILED)
        quit(EXIT_REFUSED, "out of memory");
    return runs;
}
