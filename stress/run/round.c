#include "run/round.h"

#include "base/bits.h"
#include "base/random.h"
#include "scenarios/scenario.h"

#include <pthread.h>
#include <string.h>

enum { POLLS_PER_CLOCK_READING = 32, CROWD_PER_CORE = 16 };

struct runner {
    _Alignas(CACHE_LINE) struct actor actor;
    pthread_t thread;
    pthread_barrier_t *start;
    void (*body)(struct actor *actor, void *context);
    void *context;
};

static struct actor cast(struct round *round, size_t index, uint64_t seed)
{
    return (struct actor){.round = round, .index = index, .pulse = pulse_of(index), .random = seed};
}

void round_play(struct round *round)
{
    const struct settings *settings = round->settings;
    size_t crowd = round->job.scenario->crowded ? CROWD_PER_CORE * usable_cores() : 0;
    round->threads = max_size(settings->threads, min_size(crowd, MAX_THREADS));

    uint64_t stream = settings->seed;
    stream = random_next(&stream) + round->number;
    struct actor director = cast(round, round->threads, random_next(&stream));

    round->statistics = (rook_statistics)ROOK_STATISTICS_INIT;
    round->options = (rook_options)ROOK_OPTIONS_INIT;
    round->options.engine = round->job.engine;
    round->options.seed = actor_random(&director) | 1; /* zero would mean a random one */
    round->options.allocator = settings->allocator;
    if (round->job.engine == ROOK_ENGINE_LINEAR)
        round->options.probing = settings->probing;

    watch_round(round);
    round->job.scenario->play(&director);
    pulse_rest(director.pulse);
    round->operations += director.operations;
}

static void *run(void *argument)
{
    struct runner *runner = argument;
    pthread_barrier_wait(runner->start);
    runner->body(&runner->actor, runner->context);
    pulse_rest(runner->actor.pulse);
    return NULL;
}

void run_actors(struct actor *director, void (*body)(struct actor *actor, void *context),
                void *context)
{
    static struct runner runners[MAX_THREADS];
    struct round *round = director->round;
    pthread_barrier_t start;
    pthread_barrier_init(&start, NULL, (unsigned)round->threads);
    pulse_rest(director->pulse);

    for (size_t i = 0; i < round->threads; i++) {
        runners[i] = (struct runner){.actor = cast(round, i, actor_random(director)),
                                     .start = &start,
                                     .body = body,
                                     .context = context};
        int error = pthread_create(&runners[i].thread, NULL, run, &runners[i]);
        if (error)
            quit(EXIT_UNDECIDED, "undecided: cannot start thread %zu of %zu: %s", i + 1,
                 round->threads, strerror(error));
    }
    for (size_t i = 0; i < round->threads; i++) {
        pthread_join(runners[i].thread, NULL);
        round->operations += runners[i].actor.operations;
    }
    pthread_barrier_destroy(&start);
}

bool actor_has_time(struct actor *actor)
{
    if (actor->polls >= POLLS_PER_CLOCK_READING) {
        if (seconds_now() >= actor->round->deadline)
            return false;
        actor->polls = 0;
    }
    actor->polls++;
    return true;
}

uint64_t actor_random(struct actor *actor)
{
    return random_next(&actor->random);
}

size_t actor_below(struct actor *actor, size_t bound)
{
    return scale(actor_random(actor), bound);
}

bool actor_one_in(struct actor *actor, size_t odds)
{
    return actor_below(actor, odds) == 0;
}
