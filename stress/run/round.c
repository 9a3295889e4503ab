#include "run/round.h"

#include "base/bits.h"
#include "base/clock.h"
#include "base/random.h"
#include "cli/threads.h"

enum { POLLS_PER_CLOCK_READING = 32, CROWD_PER_CORE = 16 };

static struct thread make_thread(struct round *round, size_t index, uint64_t seed)
{
    return (struct thread){
        .round = round, .index = index, .heartbeat = &heartbeats[index], .random = seed};
}

/* The lines of --keys need a table with string keys. */
static struct flat_shape shape_of(const struct round *round)
{
    if (round->settings->shape.key_size)
        return round->settings->shape;
    size_t count = round->key_file->count ? STRING_SHAPE_COUNT : FLAT_SHAPE_COUNT;
    return flat_shapes[(round->job.first_shape + round->number) % count];
}

struct thread round_prepare(struct round *round)
{
    const struct settings *settings = round->settings;
    size_t crowd = round->job.scenario->crowded ? CROWD_PER_CORE * usable_cores() : 0;
    round->threads = max_size(settings->threads, min_size(crowd, MAX_THREADS));

    uint64_t stream = settings->seed;
    stream = random_next(&stream) + round->number;
    struct thread main_thread = make_thread(round, round->threads, random_next(&stream));

    round->statistics = (rook_statistics)ROOK_STATISTICS_INIT;
    round->options = (rook_options)ROOK_OPTIONS_INIT;
    round->options.engine = round->job.engine;
    round->options.seed = thread_random(&main_thread) | 1; /* zero would mean a random one */
    round->options.allocator = settings->allocator;
    if (round->job.engine == ROOK_ENGINE_LINEAR)
        round->options.probing = settings->probing;
    if (round->job.structure == STRUCTURE_FLAT)
        round->shape = shape_of(round);
    return main_thread;
}

void round_run(struct thread *main_thread)
{
    struct round *round = main_thread->round;
    round->job.scenario->run(main_thread);
    heartbeat_idle(main_thread->heartbeat);
    round->operations += main_thread->operations;
}

const char *engine_phrase(const struct round *round)
{
    if (round->options.probing)
        return probing_names[round->options.probing];
    return round->job.engine ? rook_engine_name(round->job.engine) : "-";
}

struct message job_phrase(const struct round *round)
{
    if (round->shape.key_size)
        return message_of("flat %s %s", flat_shape_name(round->shape).text,
                          round->job.scenario->name);
    return message_of("%s %s%s%s", structure_names[round->job.structure],
                      round->job.engine ? engine_phrase(round) : "", round->job.engine ? " " : "",
                      round->job.scenario->name);
}

struct team {
    struct {
        _Alignas(CACHE_LINE) struct thread thread;
    } members[MAX_THREADS];
    void (*body)(struct thread *thread, void *context);
    void *context;
};

static void run_member(size_t index, void *context)
{
    struct team *team = context;
    struct thread *thread = &team->members[index].thread;
    team->body(thread, team->context);
    heartbeat_idle(thread->heartbeat);
}

void run_round_threads(struct thread *main_thread,
                       void (*body)(struct thread *thread, void *context), void *context)
{
    static struct team team;
    struct round *round = main_thread->round;
    team.body = body;
    team.context = context;
    for (size_t i = 0; i < round->threads; i++)
        team.members[i].thread = make_thread(round, i, thread_random(main_thread));

    heartbeat_idle(main_thread->heartbeat);
    run_together(round->threads, run_member, &team);
    for (size_t i = 0; i < round->threads; i++)
        round->operations += team.members[i].thread.operations;
}

bool thread_has_time(struct thread *thread)
{
    if (thread->polls >= POLLS_PER_CLOCK_READING) {
        if (monotonic_seconds() >= thread->round->deadline)
            return false;
        thread->polls = 0;
    }
    thread->polls++;
    return true;
}

uint64_t thread_random(struct thread *thread)
{
    return random_next(&thread->random);
}

size_t thread_below(struct thread *thread, size_t bound)
{
    return scale(thread_random(thread), bound);
}

bool thread_one_in(struct thread *thread, size_t odds)
{
    return thread_below(thread, odds) == 0;
}
