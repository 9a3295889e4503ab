#include "known.h"

#include "kit.h"
#include "machine/caches.h"
#include "machine/cores.h"
#include "machine/heap.h"
#include "simulate.h"

#include <math.h>
#include <stdio.h>

enum {
    STEPS = 60000, /* of all cores together, after the warm-up */
    WARM_UP = 90000,
    CACHE_BYTES = 1 << 20,
    MEMORY_BYTES = 8 * CACHE_BYTES,
    BUCKETS = 1024,
    WORDS_PER_LINE = CACHE_LINE / sizeof(uint64_t),
    THINKING_TIME = 200000, /* the mean: long enough that cores seldom queue for a line */
};

#define TOLERANCE 0.02

struct known_case {
    const char *name;
    void (*step)(unsigned worker, uint64_t *random);
    double (*moves)(double cores); /* for each step */
    bool is_saturated;             /* so a step should take as long as its move */
};

static const struct known_case *running;
static uint64_t *words;
static unsigned workers, steps;
static uint64_t start_time;

/* Exponential times make each core as likely as any other to be next. */
static void think(uint64_t *random)
{
    core_spend((uint64_t)(-THINKING_TIME * log(ldexp((double)(random_next(random) | 1), -64))));
}

static void add_to(size_t word)
{
    cache_access(&words[word], sizeof *words, MODIFY, CALL_SITE);
}

static void shared_counter(unsigned worker, uint64_t *random)
{
    (void)worker;
    think(random);
    add_to(0);
}

/* Whoever has the line lets the next in the queue take it before it adds again. */
static void saturated_counter(unsigned worker, uint64_t *random)
{
    (void)worker, (void)random;
    add_to(0);
    core_spend(MOVE_TIME);
}

static void padded_counters(unsigned worker, uint64_t *random)
{
    think(random);
    add_to(worker * WORDS_PER_LINE);
}

static void packed_counters(unsigned worker, uint64_t *random)
{
    think(random);
    add_to(worker);
}

/* A lock and its bucket lie on two lines. */
static void lock_per_bucket(unsigned worker, uint64_t *random)
{
    (void)worker;
    size_t lock = bench_random_below(random, BUCKETS) * 2 * WORDS_PER_LINE;
    think(random);
    add_to(lock);
    cache_access(&words[lock + WORDS_PER_LINE], sizeof *words, STORE, CALL_SITE);
    cache_access(&words[lock], sizeof *words, STORE, CALL_SITE);
}

static void one_writer(unsigned worker, uint64_t *random)
{
    think(random);
    cache_access(words, sizeof *words, worker == 0 ? STORE : LOAD, CALL_SITE);
}

/* A line that has left a cache before the next core comes to it does not move. */
static void beyond_the_caches(unsigned worker, uint64_t *random)
{
    (void)worker;
    think(random);
    add_to(bench_random_below(random, MEMORY_BYTES / CACHE_LINE) * WORDS_PER_LINE);
}

static double never(double cores)
{
    return 0 * cores;
}

static double always(double cores)
{
    return cores / cores;
}

static double unless_last_was_self(double cores)
{
    return 1 - 1 / cores;
}

static double among_one_line(double cores)
{
    return unless_last_was_self(fmin(cores, WORDS_PER_LINE));
}

static double twice_unless_last_was_self(double cores)
{
    return 2 * unless_last_was_self(cores);
}

/* A reader misses if the writer came since it did, and the writer unless it was itself the last. */
static double readers_half_the_time(double cores)
{
    return ((cores - 1) / 2 + unless_last_was_self(cores)) / cores;
}

static double as_others_hold(double cores)
{
    return (cores - 1) * CACHE_BYTES / MEMORY_BYTES;
}

static void work(unsigned worker)
{
    static struct tally counts;
    uint64_t random = bench_key(worker);
    for (unsigned step = steps++; step < WARM_UP + STEPS; step = steps++) {
        if (step == WARM_UP) {
            tally_begin(&counts);
            start_time = this_core->now;
        }
        tally_operation(WRITING, false);
        running->step(worker, &random);
        counts.elapsed = steps <= WARM_UP + STEPS ? this_core->now - start_time : counts.elapsed;
    }
}

static bool compare(const char *name, double figure, double answer)
{
    bool agrees = fabs(figure - answer) <= TOLERANCE * fmax(answer, 0.5);
    printf("| %-46s | %5u | %9.3f | %7.3f |%s\n", name, workers, figure, answer,
           agrees ? "" : " DISAGREES");
    return agrees;
}

static bool check(const struct known_case *known, unsigned cores)
{
    running = known;
    workers = cores;
    steps = 0;
    words = heap_fresh_lines(MEMORY_BYTES);
    caches_create(cores, CACHE_BYTES);
    cores_run(cores, work);

    bool agrees = compare(known->name, (double)total_moves(tally) / STEPS, known->moves(cores));
    /* Two cores leave the line idle for a moment in each round. */
    double round = 2 * MOVE_TIME + HIT_TIME + MODIFY_TIME;
    if (known->is_saturated)
        agrees &= compare("The same: ns a step", (double)tally->elapsed / STEPS,
                          fmax(MOVE_TIME, round / cores));
    return agrees;
}

bool check_known_cases(void)
{
    static const struct known_case cases[] = {
        {"One shared counter", shared_counter, .moves = unless_last_was_self},
        {"One shared counter, with a queue for it", saturated_counter, always, true},
        {"Padded counters", padded_counters, .moves = never},
        {"Counters eight to a line", packed_counters, .moves = among_one_line},
        {"A lock for each bucket", lock_per_bucket, .moves = twice_unless_last_was_self},
        {"One writer, and readers", one_writer, .moves = readers_half_the_time},
    };
    static const struct known_case evicted = {"Counters of eight times what a cache holds",
                                              beyond_the_caches, .moves = as_others_hold};
    machine_create(0);
    puts("| Lines moved for each step                      | Cores | Simulated |   Known |\n"
         "|------------------------------------------------|------:|----------:|--------:|");
    bool all_agree = true;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        for (unsigned cores = 2; cores <= MOST_WORKERS; cores *= 8)
            all_agree &= check(&cases[i], cores);
    }
    return check(&evicted, 2) && all_agree;
}
