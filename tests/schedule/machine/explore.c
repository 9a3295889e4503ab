/*
 * The usual choice is to go on with the running thread, or else with the lowest that is ready, or
 * else to let a wait run out. A schedule is written as its deviations: the choice points at which
 * it chooses otherwise, and what, as in "0:2,41:1,57:stop". "44:r1" is a reordering: memory does
 * the second thing that it may, such as to return the store before the latest.
 */
#include "schedule/machine/explore.h"

#include "base/bits.h"
#include "base/random.h"
#include "schedule/machine/contention.h"
#include "schedule/machine/heap.h"
#include "schedule/memory/orders.h"
#include "support/test.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#if UNDER_ASAN || defined(LINKED_WITH_TSAN)
#include <sanitizer/common_interface_defs.h>
#endif

enum {
    MAX_DEVIATIONS = 256,
    MAX_BRANCHES = 1 << 18,
    LONGEST_QUANTUM_LOG = 9, /* a random schedule demotes a thread every 2 to 512 points */
    LONGEST_STOP_LOG = 11,
    RAREST_REORDERING_LOG = 4,
};

struct deviation {
    uint32_t position;
    uint8_t choice; /* a thread, STOP, or STOP plus what memory picks */
    bool preempts;
    bool is_new; /* a preemption that no earlier pass would have tried */
};

/* The run in progress. */
static struct {
    const struct program *program;
    uint32_t position; /* passed so far */
    bool may_stop;
    bool tracing;

    uint64_t seed; /* 0 if it follows `deviations` */
    struct deviation deviations[MAX_DEVIATIONS];
    size_t deviation_count;
    size_t deviations_taken;
    thread_set timed_out;
    unsigned preemptions_left;
    unsigned reorderings_left;
} run;

/* The deviations still to be tried, for each schedule on the way to the current one. */
static struct deviation branches[MAX_BRANCHES];
static size_t branch_count;

/* The state of a random schedule. */
static struct {
    uint64_t stream;
    uint64_t demotion_odds;
    uint64_t stop_odds;
    uint64_t reordering_odds;
    int64_t priorities[FIBERS];
    int64_t lowest;
} draws;

#ifdef LINKED_WITH_TSAN
/* NOLINTNEXTLINE(bugprone-reserved-identifier): so that a race ends the run that has it */
const char *__tsan_default_options(void)
{
    return "halt_on_error=1";
}
#endif

static void print_replay(void)
{
    if (!run.program)
        return;
    model_print_reorderings();
    fprintf(stderr, "Replay with: --only %s%s ", run.program->name,
            run.program->stops ? " --stop" : "");
    if (run.program->memory != MEMORY_SC)
        fprintf(stderr, "--memory %s ", memory_model_names[run.program->memory]);
    if (run.seed) {
        fprintf(stderr, "--seed %" PRIu64 "\n", run.seed);
        return;
    }
    fputs(run.deviation_count ? "--schedule " : "--schedule usual", stderr);
    for (size_t i = 0; i < run.deviation_count; i++) {
        fprintf(stderr, "%s%" PRIu32 ":", i ? "," : "", run.deviations[i].position);
        int choice = run.deviations[i].choice;
        if (choice == STOP)
            fputs("stop", stderr);
        else
            fprintf(stderr, choice > STOP ? "r%d" : "%d", choice > STOP ? choice - STOP : choice);
    }
    fputc('\n', stderr);
}

static void die_of(int signal_number)
{
    if (signal_number != SIGABRT)
        fprintf(stderr, "FAILED: %s\n", strsignal(signal_number));
    print_replay();
    _exit(EXIT_FAILURE);
}

static void catch_failures(void)
{
    static bool caught;
    if (caught)
        return;
    caught = true;
    struct sigaction action = {.sa_handler = die_of};
    sigaction(SIGABRT, &action, NULL);
#if UNDER_ASAN || defined(LINKED_WITH_TSAN)
    __sanitizer_set_death_callback(print_replay);
#else
    sigaction(SIGSEGV, &action, NULL);
    sigaction(SIGBUS, &action, NULL);
    sigaction(SIGFPE, &action, NULL);
#endif
}

static void observe(unsigned thread, const struct access *access)
{
    if (!run.seed)
        contention_note(thread, access);
    if (run.program->observe)
        run.program->observe(access);
    if (run.tracing)
        printf("%5" PRIu32 "  thread %u  " SITE_FORMAT ": %s\n", run.position, thread,
               SITE_FIELDS(access->site), access->site->text);
}

static void run_once(const struct program *program, const struct strategy *strategy, uint64_t seed)
{
    catch_failures();
    run.program = program;
    run.seed = seed;
    run.position = 0;
    run.deviations_taken = 0;
    run.timed_out = 0;
    run.may_stop = program->stops;

    contention_begin_run();
    scheduler_begin(strategy, program->memory);
    program->run(program->context, seed);
    scheduler_settle();
    heap_reset();
    if (!seed && run.deviations_taken < run.deviation_count)
        run_failed("the run ended before its schedule did");
    run.program = NULL;
}

static unsigned usual_choice(const struct choice_point *at)
{
    if (at->access)
        return at->thread;
    if (at->ready)
        return lowest_bit(at->ready);
    thread_set later = at->timed_waiters & ~(2 * only(at->thread) - 1);
    return lowest_bit(later ? later : at->timed_waiters);
}

static void add_branch(unsigned choice, bool preempts, bool is_new)
{
    if (preempts && run.preemptions_left == 0)
        return;
    require(branch_count < MAX_BRANCHES);
    branches[branch_count++] =
        (struct deviation){run.position, (uint8_t)choice, preempts, preempts && is_new};
}

/* With multi-copy atomicity such a write matters to others even if they never touch its word. */
static bool ends_staleness(const struct access *access)
{
    return run.reorderings_left > 0 && run.program->memory == MEMORY_HARDWARE && access->writes &&
           access->site->order == memory_order_seq_cst;
}

static void add_branches(const struct choice_point *at)
{
    if (at->access && run.may_stop)
        add_branch(STOP, false, false);
    if (at->access && run.preemptions_left == 0)
        return;
    enum contention contention = at->access && !ends_staleness(at->access)
                                     ? contention_of(at->thread, at->access)
                                     : CONTENDED;
    if (contention == UNCONTENDED)
        return;

    thread_set free = at->access ? 0 : at->ready | (only(at->thread) & ~run.timed_out);
    thread_set others = (at->ready | at->timed_waiters) & ~only(usual_choice(at));
    for (; others; others &= others - 1)
        add_branch(lowest_bit(others), !(free & only(lowest_bit(others))),
                   contention == NEWLY_CONTENDED);
}

static unsigned choose_by_deviations(const struct choice_point *at)
{
    unsigned choice = usual_choice(at);
    if (run.deviations_taken == run.deviation_count)
        add_branches(at);
    else if (run.deviations[run.deviations_taken].position == run.position)
        choice = run.deviations[run.deviations_taken++].choice;

    if (choice >= STOP ? choice > STOP || !at->access || !run.may_stop
                       : !((at->ready | at->timed_waiters) & only(choice)))
        run_failed("the schedule does not fit this run");
    run.may_stop &= choice != STOP;
    run.timed_out |= at->timed_waiters & only(choice);
    run.position++;
    return choice;
}

static unsigned traced_pick(unsigned picked)
{
    if (run.tracing && picked > 0)
        printf("%5" PRIu32 "  thread %u  REORDERED\n", run.position, scheduler_thread());
    run.position++;
    return picked;
}

static unsigned pick_by_deviations(unsigned count, bool ordered)
{
    unsigned picked = 0;
    if (run.deviations_taken == run.deviation_count) {
        bool branches_off = run.reorderings_left > 0 && (ordered || !orders_lose_only_sc());
        for (unsigned i = 1; i < count && branches_off; i++)
            add_branch(STOP + i, false, false);
    } else if (run.deviations[run.deviations_taken].position == run.position) {
        picked = run.deviations[run.deviations_taken++].choice - (unsigned)STOP;
        if (picked == 0 || picked >= count)
            run_failed("the schedule does not fit this run");
    }
    return traced_pick(picked);
}

static const struct strategy by_deviations = {choose_by_deviations, pick_by_deviations, observe};

/*
 * Runs the schedule in `run.deviations` and those that add later deviations to it. Unless it
 * `is_new`, an earlier pass has run it, and what follows counts only from a new preemption on.
 */
/* NOLINTNEXTLINE(misc-no-recursion): no deeper than MAX_DEVIATIONS */
static uint64_t explore_from(const struct program *program, unsigned preemptions,
                             unsigned reorderings, bool is_new)
{
    if (!is_new && preemptions == 0)
        return 0;
    size_t first = branch_count;
    run.preemptions_left = preemptions;
    run.reorderings_left = reorderings;
    run_once(program, &by_deviations, 0);

    uint64_t schedules = is_new;
    while (branch_count > first) {
        struct deviation deviation = branches[--branch_count];
        require(run.deviation_count < MAX_DEVIATIONS);
        run.deviations[run.deviation_count++] = deviation;
        schedules +=
            explore_from(program, preemptions - deviation.preempts,
                         reorderings - (deviation.choice > STOP), is_new || deviation.is_new);
        run.deviation_count--;
    }
    return schedules;
}

/* A pass that met new contention went by points that it should not have, so another follows. */
static uint64_t explore_within(const struct program *program, unsigned preemptions,
                               unsigned reorderings)
{
    uint64_t schedules = explore_from(program, preemptions, reorderings, true);
    while (contention_end_pass())
        schedules += explore_from(program, preemptions, reorderings, false);
    return schedules;
}

/* The bounds rise by steps, so that a failure comes with a short schedule. */
uint64_t explore_exhaustively(const struct program *program, unsigned preemptions)
{
    uint64_t schedules = 0;
    contention_forget();
    run.deviation_count = 0;
    for (unsigned bound = 0; bound <= preemptions; bound++)
        schedules = explore_within(program, bound, 0);
    if (program->reorderings > 0)
        schedules = explore_within(program, preemptions, program->reorderings);
    orders_print_reached(program->name);
    return schedules;
}

static bool one_in(uint64_t odds)
{
    return random_next(&draws.stream) % odds == 0;
}

static unsigned first_in_priority(thread_set candidates)
{
    unsigned best = lowest_bit(candidates);
    for (; candidates; candidates &= candidates - 1) {
        if (draws.priorities[lowest_bit(candidates)] > draws.priorities[best])
            best = lowest_bit(candidates);
    }
    return best;
}

/* The thread of the highest priority runs. Now and then it is given the lowest. */
static unsigned choose_by_priority(const struct choice_point *at)
{
    run.position++;
    if (at->access && run.may_stop && one_in(draws.stop_odds)) {
        run.may_stop = false;
        return STOP;
    }
    bool demoted = at->access && one_in(draws.demotion_odds);
    if (demoted)
        draws.priorities[at->thread] = --draws.lowest;
    bool time_passes = !at->ready || ((demoted || !at->access) && one_in(2));
    return first_in_priority(at->ready | (time_passes ? at->timed_waiters : 0));
}

static unsigned pick_at_random(unsigned count, bool ordered)
{
    (void)ordered;
    bool reorders = one_in(draws.reordering_odds);
    return traced_pick(reorders ? 1 + (unsigned)(random_next(&draws.stream) % (count - 1)) : 0);
}

void explore_seed(const struct program *program, uint64_t seed)
{
    static const struct strategy by_priority = {choose_by_priority, pick_at_random, observe};
    draws.stream = ~seed; /* the program may draw on the seed too */
    draws.demotion_odds = UINT64_C(2) << random_next(&draws.stream) % LONGEST_QUANTUM_LOG;
    draws.stop_odds = UINT64_C(2) << random_next(&draws.stream) % LONGEST_STOP_LOG;
    draws.reordering_odds = UINT64_C(2) << random_next(&draws.stream) % RAREST_REORDERING_LOG;
    draws.lowest = 0;
    for (unsigned i = 0; i < FIBERS; i++)
        draws.priorities[i] = (uint32_t)random_next(&draws.stream);
    run_once(program, &by_priority, seed);
}

/* Returns what follows the deviation, or NULL. */
static const char *parse_deviation(const char *text, struct deviation *deviation)
{
    char *rest = NULL;
    unsigned long position = strtoul(text, &rest, 10);
    if (rest == text || position > UINT32_MAX || *rest++ != ':')
        return NULL;
    *deviation = (struct deviation){.position = (uint32_t)position, .choice = STOP};
    if (strncmp(rest, "stop", strlen("stop")) == 0)
        return rest + strlen("stop");

    bool reorders = *rest == 'r';
    text = rest + reorders;
    unsigned long choice = strtoul(text, &rest, 10);
    if (rest == text || (reorders ? choice == 0 || choice > UINT8_MAX - STOP : choice >= FIBERS))
        return NULL;
    deviation->choice = (uint8_t)(reorders ? STOP + choice : choice);
    return rest;
}

bool explore_replay(const struct program *program, const char *text)
{
    run.deviation_count = 0;
    for (bool more = strcmp(text, "usual") != 0; more; more = *text++ == ',') {
        text = run.deviation_count < MAX_DEVIATIONS
                   ? parse_deviation(text, &run.deviations[run.deviation_count++])
                   : NULL;
        if (!text || (*text && *text != ','))
            return false;
    }
    run.preemptions_left = run.reorderings_left = 0;
    run_once(program, &by_deviations, 0);
    branch_count = 0;
    return true;
}

void explore_trace(void)
{
    run.tracing = true;
}
