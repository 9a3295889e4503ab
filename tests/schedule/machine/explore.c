/*
 * The usual choice at a crossroads is to go on with the running thread, or else with the lowest
 * that is ready, or else to let a wait run out. A schedule is written as its turns: the crossroads
 * at which it chooses otherwise, and what, as in "0:2,41:1,57:stop".
 */
#include "schedule/machine/explore.h"

#include "base/bits.h"
#include "base/random.h"
#include "schedule/machine/contention.h"
#include "schedule/machine/heap.h"
#include "support/test.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#if UNDER_ASAN || defined(LINKED_WITH_TSAN)
#include <sanitizer/common_interface_defs.h>
#endif

enum {
    MAX_TURNS = 256,
    MAX_BRANCHES = 1 << 18,
    LONGEST_STINT_LOG = 9, /* a random schedule demotes a thread every 2 to 512 points */
    LONGEST_STOP_LOG = 11,
};

struct turn {
    uint32_t crossroads;
    uint8_t thread;
    bool preempts;
};

/* The run in progress. */
static struct {
    const struct trial *trial;
    uint32_t crossroads; /* passed so far */
    bool may_stop;
    bool tracing;

    uint64_t seed; /* 0 if it follows `turns` */
    struct turn turns[MAX_TURNS];
    size_t turn_count;
    size_t turns_taken;
    thread_set timed_out;
    unsigned preemptions_left;
} run;

/* The turns still to be tried, for each schedule on the way to the current one. */
static struct turn branches[MAX_BRANCHES];
static size_t branch_count;

static struct {
    uint64_t stream;
    uint64_t stint;
    uint64_t stop_odds;
    int64_t priorities[FIBERS];
    int64_t lowest;
} dice;

#ifdef LINKED_WITH_TSAN
/* NOLINTNEXTLINE(bugprone-reserved-identifier): so that a race ends the run that has it */
const char *__tsan_default_options(void)
{
    return "halt_on_error=1";
}
#endif

static void print_replay(void)
{
    if (!run.trial)
        return;
    fprintf(stderr, "Replay with: --only %s%s ", run.trial->name,
            run.trial->stops ? " --stop" : "");
    if (run.seed) {
        fprintf(stderr, "--seed %" PRIu64 "\n", run.seed);
        return;
    }
    fputs(run.turn_count ? "--schedule " : "--schedule usual", stderr);
    for (size_t i = 0; i < run.turn_count; i++) {
        fprintf(stderr, "%s%" PRIu32 ":", i ? "," : "", run.turns[i].crossroads);
        if (run.turns[i].thread == STOP)
            fputs("stop", stderr);
        else
            fprintf(stderr, "%d", run.turns[i].thread);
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
    if (run.trial->observe)
        run.trial->observe(access);
    if (run.tracing)
        printf("%5" PRIu32 "  thread %u  %s(): %s\n", run.crossroads, thread, access->function,
               access->text);
}

static void run_once(const struct trial *trial, const struct pilot *pilot, uint64_t seed)
{
    catch_failures();
    run.trial = trial;
    run.seed = seed;
    run.crossroads = 0;
    run.turns_taken = 0;
    run.timed_out = 0;
    run.may_stop = trial->stops;

    contention_begin_run();
    scheduler_begin(pilot);
    trial->run(trial->context, seed);
    scheduler_settle();
    heap_reset();
    if (!seed && run.turns_taken < run.turn_count)
        run_failed("the run ended before its schedule did");
    run.trial = NULL;
}

static unsigned usual_choice(const struct crossroads *at)
{
    if (at->access)
        return at->thread;
    if (at->ready)
        return lowest_bit(at->ready);
    thread_set later = at->dozing & ~(2 * only(at->thread) - 1);
    return lowest_bit(later ? later : at->dozing);
}

static void add_branch(unsigned thread, bool preempts)
{
    if (preempts && run.preemptions_left == 0)
        return;
    require(branch_count < MAX_BRANCHES);
    branches[branch_count++] = (struct turn){run.crossroads, (uint8_t)thread, preempts};
}

static void add_branches(const struct crossroads *at)
{
    if (at->access && run.may_stop)
        add_branch(STOP, false);
    if (at->access && (run.preemptions_left == 0 || !is_contended(at->access)))
        return;

    thread_set free = at->access ? 0 : at->ready | (only(at->thread) & ~run.timed_out);
    thread_set others = (at->ready | at->dozing) & ~only(usual_choice(at));
    for (; others; others &= others - 1)
        add_branch(lowest_bit(others), !(free & only(lowest_bit(others))));
}

static unsigned choose_by_turns(const struct crossroads *at)
{
    unsigned choice = usual_choice(at);
    if (run.turns_taken == run.turn_count)
        add_branches(at);
    else if (run.turns[run.turns_taken].crossroads == run.crossroads)
        choice = run.turns[run.turns_taken++].thread;

    if (choice == STOP ? !at->access || !run.may_stop : !((at->ready | at->dozing) & only(choice)))
        run_failed("the schedule does not fit this run");
    run.may_stop &= choice != STOP;
    run.timed_out |= at->dozing & only(choice);
    run.crossroads++;
    return choice;
}

static const struct pilot by_turns = {choose_by_turns, observe};

/* Runs the schedule in `run.turns` and all that add later turns to it. */
/* NOLINTNEXTLINE(misc-no-recursion): no deeper than MAX_TURNS */
static uint64_t explore_from(const struct trial *trial, unsigned preemptions)
{
    size_t first = branch_count;
    run.preemptions_left = preemptions;
    run_once(trial, &by_turns, 0);

    uint64_t schedules = 1;
    while (branch_count > first) {
        struct turn turn = branches[--branch_count];
        require(run.turn_count < MAX_TURNS);
        run.turns[run.turn_count++] = turn;
        schedules += explore_from(trial, preemptions - turn.preempts);
        run.turn_count--;
    }
    return schedules;
}

/* A search that met new contention passed points that it should not have, and is done again. */
uint64_t explore_exhaustively(const struct trial *trial, unsigned preemptions)
{
    uint64_t schedules = 0;
    contention_forget();
    run.turn_count = 0;
    for (unsigned bound = 0; bound <= preemptions;) {
        size_t known = contention_found();
        schedules = explore_from(trial, bound);
        bound += bound == 0 || contention_found() == known;
    }
    return schedules;
}

static bool one_in(uint64_t odds)
{
    return random_next(&dice.stream) % odds == 0;
}

static unsigned first_in_priority(thread_set candidates)
{
    unsigned best = lowest_bit(candidates);
    for (; candidates; candidates &= candidates - 1) {
        if (dice.priorities[lowest_bit(candidates)] > dice.priorities[best])
            best = lowest_bit(candidates);
    }
    return best;
}

/* The thread of the highest priority runs. Now and then it is given the lowest. */
static unsigned choose_by_priority(const struct crossroads *at)
{
    run.crossroads++;
    if (at->access && run.may_stop && one_in(dice.stop_odds)) {
        run.may_stop = false;
        return STOP;
    }
    bool demoted = at->access && one_in(dice.stint);
    if (demoted)
        dice.priorities[at->thread] = --dice.lowest;
    bool time_passes = !at->ready || ((demoted || !at->access) && one_in(2));
    return first_in_priority(at->ready | (time_passes ? at->dozing : 0));
}

void explore_seed(const struct trial *trial, uint64_t seed)
{
    static const struct pilot by_priority = {choose_by_priority, observe};
    dice.stream = ~seed; /* the trial may draw on the seed too */
    dice.stint = UINT64_C(2) << random_next(&dice.stream) % LONGEST_STINT_LOG;
    dice.stop_odds = UINT64_C(2) << random_next(&dice.stream) % LONGEST_STOP_LOG;
    dice.lowest = 0;
    for (unsigned i = 0; i < FIBERS; i++)
        dice.priorities[i] = (uint32_t)random_next(&dice.stream);
    run_once(trial, &by_priority, seed);
}

/* Returns what follows the turn, or NULL. */
static const char *parse_turn(const char *text, struct turn *turn)
{
    char *rest = NULL;
    unsigned long crossroads = strtoul(text, &rest, 10);
    if (rest == text || crossroads > UINT32_MAX || *rest++ != ':')
        return NULL;
    *turn = (struct turn){.crossroads = (uint32_t)crossroads, .thread = STOP};
    if (strncmp(rest, "stop", strlen("stop")) == 0)
        return rest + strlen("stop");
    turn->thread = (uint8_t)(*rest - '0');
    return turn->thread < FIBERS ? rest + 1 : NULL;
}

bool explore_replay(const struct trial *trial, const char *text)
{
    run.turn_count = 0;
    for (bool more = strcmp(text, "usual") != 0; more; more = *text++ == ',') {
        text = run.turn_count < MAX_TURNS ? parse_turn(text, &run.turns[run.turn_count++]) : NULL;
        if (!text || (*text && *text != ','))
            return false;
    }
    run.preemptions_left = 0;
    run_once(trial, &by_turns, 0);
    branch_count = 0;
    return true;
}

void explore_trace(void)
{
    run.tracing = true;
}
