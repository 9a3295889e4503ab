/*
 * In place of liburcu's "bulletproof" flavour, with its traffic and its timing. A reader copies a
 * global phase to a record of its own. A grace period waits for the readers of one phase, flips the
 * phase and waits again; it looks at them a hundred times, and after that every 10 ms.
 */
#include "machine/rcu.h"

#include "machine/caches.h"
#include "machine/cores.h"
#include "machine/heap.h"

#include <urcu/urcu-bp.h>

enum { ACTIVE_LOOKS = 100, LOOK_TIME = 50, SLEEP_TIME = 10 * 1000 * 1000, MEMBARRIER_TIME = 5000 };

struct record {
    _Alignas(CACHE_LINE) unsigned nesting;
    bool phase;
    bool is_registered;
};

static struct record *global;
static struct record *readers;

void rcu_create(void)
{
    size_t bytes = (1 + CORES) * sizeof(struct record);
    global = heap_fresh_lines(bytes);
    readers = global + 1;
    lines_classify(global, bytes, LINE_OF_RCU);
}

void urcu_bp_read_lock(void)
{
    struct record *self = &readers[this_core->number];
    cache_access(global, sizeof *global, LOAD, CALL_SITE);
    cache_access(self, sizeof *self, STORE, CALL_SITE);
    self->is_registered = true;
    if (self->nesting++ == 0)
        self->phase = global->phase;
}

void urcu_bp_read_unlock(void)
{
    struct record *self = &readers[this_core->number];
    cache_access(self, sizeof *self, STORE, CALL_SITE);
    self->nesting--;
}

int urcu_bp_read_ongoing(void)
{
    return readers[this_core->number].nesting > 0;
}

enum verdict { QUIESCENT, IN_THIS_PHASE, UNDECIDED };

/* liburcu sorts readers onto lists through their records, so it writes to each that it decides. */
static bool look_at(const struct record *reader, enum verdict *verdict)
{
    cache_access(reader, sizeof *reader, LOAD, CALL_SITE);
    if (reader->nesting > 0 && reader->phase != global->phase)
        return false;
    *verdict = reader->nesting > 0 ? IN_THIS_PHASE : QUIESCENT;
    cache_access(reader, sizeof *reader, STORE, CALL_SITE);
    return true;
}

static NEVER_INLINE void await_readers(enum verdict verdicts[CORES])
{
    for (unsigned looks = 1;; looks++) {
        bool all_decided = true;
        for (unsigned i = 0; i < CORES; i++)
            all_decided &= verdicts[i] != UNDECIDED || look_at(&readers[i], &verdicts[i]);
        if (all_decided)
            return;
        if (looks < ACTIVE_LOOKS)
            core_spend(LOOK_TIME);
        else
            core_sleep(NULL, SLEEP_TIME);
    }
}

void urcu_bp_synchronize_rcu(void)
{
    enum verdict verdicts[CORES];
    core_spend(MEMBARRIER_TIME);
    for (unsigned i = 0; i < CORES; i++)
        verdicts[i] = readers[i].is_registered ? UNDECIDED : QUIESCENT;
    await_readers(verdicts);

    cache_access(global, sizeof *global, STORE, CALL_SITE);
    global->phase = !global->phase;
    for (unsigned i = 0; i < CORES; i++)
        verdicts[i] = verdicts[i] == IN_THIS_PHASE ? UNDECIDED : QUIESCENT;
    await_readers(verdicts);
    core_spend(MEMBARRIER_TIME);
    tally->grace_periods++;
}
