/* Each worker scans the table, and moves its own tide between the steps and from the visitor. */
#include "scenarios/moves.h"
#include "scenarios/scenario.h"

#include <inttypes.h>

enum { LASTING_KEYS = 128, REMOVAL_ODDS = 16, LEAST_MOVES_BETWEEN_STEPS = 16 };

struct scan {
    struct worker *worker;
    size_t visits; /* in the present step */
    unsigned visits_to_lasting[LASTING_KEYS];
};

static void visit(struct entry entry, void *context)
{
    struct scan *scan = context;
    struct worker *worker = scan->worker;
    struct part part = part_of(worker->stage, entry.key);

    scan->visits++;
    check_entry(worker, "scan", entry);
    if (part.role == ROLE_LASTING)
        scan->visits_to_lasting[part.index]++;
    if (part.role == ROLE_OWN && part.index == worker->actor->index &&
        actor_one_in(worker->actor, REMOVAL_ODDS))
        move_own(worker, operation_setting(entry.key, ABSENT));
}

/* Writes in proportion to what the last step read, so that the table changes much during a scan. */
static void write_between_steps(struct scan *scan)
{
    size_t moves = LEAST_MOVES_BETWEEN_STEPS + scan->visits / 2;
    for (scan->visits = 0; moves && worker_steps(scan->worker); moves--)
        move_tide(scan->worker);
}

static void scan_once(struct worker *worker)
{
    struct scan scan = {.worker = worker};
    rook_cursor cursor = {0};
    for (bool more = true; more; write_between_steps(&scan))
        more = stage_scan(worker->stage, worker->actor, &cursor, visit, &scan);

    for (size_t i = 0; i < LASTING_KEYS; i++) {
        uint64_t key = lasting_key(worker->stage, i);
        if (scan.visits_to_lasting[i] != 1)
            violation(worker->actor, key, say("scan, at key %" PRIu64, key).text,
                      "one visit, as it was present throughout",
                      say("%u visits", scan.visits_to_lasting[i]).text);
    }
}

static void work(struct worker *worker)
{
    while (worker_steps(worker))
        scan_once(worker);
}

void play_scan(struct actor *director)
{
    static const struct layout layouts[] = {
        {.lasting_keys = LASTING_KEYS, .own_keys = 1 << 11, .steps = 1 << 14},
        {.lasting_keys = LASTING_KEYS, .own_keys = 1 << 14, .steps = 1 << 16},
        {.lasting_keys = LASTING_KEYS, .own_keys = 1 << 17, .steps = 1 << 18},
    };
    stage_play(director, layouts[director->round->number % (sizeof layouts / sizeof *layouts)],
               work);
}
