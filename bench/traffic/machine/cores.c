#include "machine/cores.h"

#include "cli/exit.h"
#include "schedule/machine/fiber.h"

enum { NUMBER_BITS = 8, LEAVES = 1 << NUMBER_BITS, WAKE_TIME = 5000 };

_Static_assert((int)CORES <= (int)FIBERS && (int)CORES <= (int)LEAVES, "a fiber and a leaf each");

static struct core cores[CORES];
static unsigned workers_left;

struct core *this_core = &cores[HOST];
bool is_simulating;

/* A tournament of the cores that wait to run. An entry is a time with a core's number below it. */
static uint64_t earliest[2 * LEAVES];

static void set_turn(unsigned number, uint64_t time)
{
    uint64_t entry = time << NUMBER_BITS | number;
    for (unsigned node = LEAVES + number; node > 1; node /= 2) {
        earliest[node] = entry;
        entry = earliest[node ^ 1] < entry ? earliest[node ^ 1] : entry;
    }
    earliest[1] = entry;
    this_core->horizon = entry >> NUMBER_BITS;
}

/* Gives way to the earliest core, which may be this one if its turn is at `time`. */
static void resume_at(uint64_t time)
{
    unsigned self = this_core->number;
    set_turn(self, time);
    uint64_t next_time = earliest[1] >> NUMBER_BITS;
    if (next_time >= FOREVER)
        quit(EXIT_FAILED, "every simulated core waits for another");

    this_core = &cores[earliest[1] % LEAVES];
    this_core->now = next_time;
    set_turn(this_core->number, FOREVER);
    if (this_core->number != self)
        fiber_switch(self, this_core->number);
}

void core_yield(void)
{
    resume_at(this_core->now);
}

static void fall_asleep(void)
{
    this_core->is_asleep = true;
    this_core->awake_before += this_core->now - this_core->awake_since;
}

static void wake_up(void)
{
    this_core->is_asleep = false;
    this_core->awake_since = this_core->now;
}

bool core_sleep(const void *awaited, uint64_t nanoseconds)
{
    if (!is_simulating) {
        this_core->now += nanoseconds;
        return false;
    }
    this_core->awaited = awaited;
    fall_asleep();
    resume_at(nanoseconds == FOREVER ? FOREVER : this_core->now + nanoseconds);
    wake_up();
    bool was_woken = this_core->awaited != awaited;
    this_core->awaited = NULL;
    return was_woken;
}

void core_wake(const void *awaited, unsigned most)
{
    for (unsigned i = 0; i < CORES && most > 0; i++) {
        if (cores[i].awaited == awaited) {
            cores[i].awaited = NULL;
            set_turn(i, this_core->now + WAKE_TIME);
            most--;
        }
    }
}

uint64_t core_time_awake(unsigned number)
{
    const struct core *core = &cores[number];
    bool is_awake = !core->is_asleep && this_core->now > core->awake_since;
    return core->awake_before + (is_awake ? this_core->now - core->awake_since : 0);
}

static void run_bodies(void)
{
    for (;;) {
        wake_up();
        while (this_core->body) {
            void (*body)(unsigned) = this_core->body;
            this_core->body = NULL;
            fiber_reset_locals();
            body(this_core->number - FIRST_WORKER);
        }
        fall_asleep();
        if (this_core->number >= FIRST_WORKER && --workers_left == 0)
            set_turn(HOST, this_core->now);
        this_core->is_idle = true;
        resume_at(FOREVER);
    }
}

static void start(unsigned number, void (*body)(unsigned))
{
    cores[number].body = body;
    if (cores[number].is_idle)
        set_turn(number, this_core->now);
    cores[number].is_idle = false;
}

void cores_create(void)
{
    for (unsigned node = 0; node < 2 * LEAVES; node++)
        earliest[node] = FOREVER << NUMBER_BITS;
    for (unsigned i = 0; i < CORES; i++)
        cores[i] = (struct core){.number = i, .is_idle = true, .is_asleep = true};
    cores[HOST].now = 1000000; /* the library takes a time of 0 for none */
    fibers_create(run_bodies);
}

void cores_run(unsigned workers, void (*body)(unsigned worker))
{
    workers_left = workers;
    for (unsigned i = 0; i < workers; i++)
        start(FIRST_WORKER + i, body);
    is_simulating = true;
    resume_at(FOREVER);
    is_simulating = false;
}

void cores_start_reclaimer(void (*body)(unsigned unused))
{
    start(RECLAIMER, body);
}
