/* Each worker scans the table, and writes its own keys between the steps and from the visitor. */
#include "scenarios/actions.h"
#include "scenarios/scenario.h"

#include <inttypes.h>

enum { LASTING_KEYS = 128, REMOVAL_ODDS = 16, LEAST_WRITES_BETWEEN_STEPS = 16 };

struct scan {
    struct worker *worker;
    size_t visits; /* in the present step */
    unsigned visits_to_lasting[LASTING_KEYS];
};

static void visit(struct entry entry, void *context)
{
    struct scan *scan = context;
    struct worker *worker = scan->worker;
    struct key_role role = role_of(worker->fixture, entry.key);

    scan->visits++;
    check_entry(worker, "scan", entry);
    if (role.kind == ROLE_LASTING)
        scan->visits_to_lasting[role.index]++;
    if (role.kind == ROLE_OWN && role.index == worker->thread->index &&
        thread_one_in(worker->thread, REMOVAL_ODDS))
        apply_own(worker, operation_setting(entry.key, ABSENT));
}

/* Writes in proportion to what the last step read, so that the table changes much during a scan. */
static void write_between_steps(struct scan *scan)
{
    size_t writes = LEAST_WRITES_BETWEEN_STEPS + scan->visits / 2;
    for (scan->visits = 0; writes && worker_steps(scan->worker); writes--)
        fill_or_drain(scan->worker);
}

static void scan_once(struct worker *worker)
{
    struct scan scan = {.worker = worker};
    rook_cursor cursor = {0};
    for (bool more = true; more; write_between_steps(&scan))
        more = fixture_scan(worker->fixture, worker->thread, &cursor, visit, &scan);

    for (size_t i = 0; i < LASTING_KEYS; i++) {
        uint64_t key = lasting_key(worker->fixture, i);
        if (scan.visits_to_lasting[i] != 1)
            violation(worker->thread, key, message_of("scan, at key %" PRIu64, key).text,
                      "one visit, as it was present throughout",
                      message_of("%u visits", scan.visits_to_lasting[i]).text);
    }
}

static void work(struct worker *worker)
{
    while (worker_steps(worker))
        scan_once(worker);
}

void run_scan(struct thread *main_thread)
{
    static const struct layout layouts[] = {
        {.lasting_keys = LASTING_KEYS, .own_keys = 1 << 11, .steps = 1 << 14},
        {.lasting_keys = LASTING_KEYS, .own_keys = 1 << 14, .steps = 1 << 16},
        {.lasting_keys = LASTING_KEYS, .own_keys = 1 << 17, .steps = 1 << 18},
    };
    run_on_fixture(main_thread,
                   layouts[main_thread->round->number % (sizeof layouts / sizeof *layouts)], work);
}
