#include "schedule/tables/play.h"

#include "adapter/encoding.h"
#include "schedule/machine/explore.h"
#include "schedule/tables/inside.h"
#include "schedule/tables/verdict.h"

#include <string.h>

enum { TABLE_SEED = 1 };

/* The director's view of a run. */
struct production {
    struct stage stage;
    uint64_t dict_hashes[KEYS]; /* the keys of the dict's own map */
    rook_state states[KEYS];    /* as the director left them */
    struct actor actors[MAX_ACTORS];
};

/* What shows whether a landmark has been passed. */
struct survey {
    rook_statistics statistics;
    unsigned depth;
};

static uint64_t hash_for_dict(rook_bytes key, void *context)
{
    const struct production *production = context;
    for (unsigned i = 0; i < KEYS; i++) {
        struct spelling room;
        if (same_bytes(key, spell_key(NULL, production->stage.keys[i], &room)))
            return production->dict_hashes[i];
    }
    run_failed("the dict hashes a key that nobody gave it");
}

static void open_stage(struct production *production, const struct play *play)
{
    bool for_dict = play->scenario->for_dict;
    rook_options options = play->options;
    options.seed = play->plot.table_seed;
    options.max_bytes = play->plot.max_bytes;
    options.allocator = &heap_allocator;

    struct stage *stage = &production->stage;
    *stage = (struct stage){.memory_is_short = play->plot.shortage.count > 0,
                            .has_budget = options.max_bytes > 0};
    inside_set_dict_hash(hash_for_dict, production);
    if (table_create(for_dict ? &dict_kind : &map_kind, &options, NULL, &stage->table) != ROOK_OK)
        run_failed("the table cannot be created");

    for (unsigned key = 0; key < KEYS; key++) {
        production->dict_hashes[key] = inside_key_for(family_hash(play->plot.family, key));
        stage->keys[key] = for_dict ? key : production->dict_hashes[key];
        production->states[key] = ABSENT;
    }
}

static void close_stage(struct production *production)
{
    if (table_destroy(production->stage.table) != ROOK_OK)
        run_failed("a value was not released exactly once, intact");
}

static void direct(struct production *production, struct step step)
{
    rook_state state = step.action == DO_PUT ? holding(first_value(step.key)) : ABSENT;
    struct operation operation = operation_setting(production->stage.keys[step.key], state);
    rook_status status = table_apply(production->stage.table, &operation, ROUTE_PLAIN).status;
    if (status == ROOK_FULL && production->stage.has_budget)
        return;
    if (status != operation_status(&operation, production->states[step.key]))
        run_failed("setting up, %s %u: %s", action_name(step.action), step.key,
                   rook_strerror(status));
    production->states[step.key] = state;
}

static struct survey take_survey(const struct production *production)
{
    struct survey survey = {ROOK_STATISTICS_INIT, inside_directory_depth()};
    table_statistics(production->stage.table, &survey.statistics);
    return survey;
}

static landmark_set landmarks_since(const struct production *production, struct survey before)
{
    struct survey after = take_survey(production);
    const rook_statistics *then = &before.statistics;
    const rook_statistics *now = &after.statistics;
    bool resized = now->resizes > then->resizes;

    return (resized ? RESIZE : 0) | (now->splits > then->splits ? SPLIT : 0) |
           (now->merges > then->merges ? MERGE : 0) |
           (after.depth > before.depth ? DIRECTORY_DOUBLED : 0) |
           (after.depth < before.depth ? DIRECTORY_TRIMMED : 0) |
           (now->overflows > then->overflows ? LINE_LINKED : 0) |
           (now->evictions > then->evictions ? EVICTION : 0) |
           (now->stash_uses > then->stash_uses ? STASHED : 0) |
           (now->stashed < then->stashed && !resized ? UNSTASHED : 0);
}

/* Adds steps to the setup, up to the one that brings the landmark about. Returns that one's key. */
static unsigned approach(struct production *production, struct script *setup, enum action action,
                         enum landmark landmark, unsigned passes)
{
    for (unsigned key = 0; key < KEYS; key++) {
        struct survey before = take_survey(production);
        direct(production, (struct step){action, key});
        if ((landmarks_since(production, before) & landmark) && passes-- == 0)
            return key;
        script_add(setup, action, key);
    }
    run_failed("no key brings about %s", landmark_name(landmark));
}

static void rehearse(void *context, uint64_t seed)
{
    (void)seed;
    struct play *play = context;
    const struct scenario *scenario = play->scenario;
    struct plot *plot = &play->plot;
    struct production production;
    unsigned origin = 0;

    open_stage(&production, play);
    if (scenario->grow_to)
        origin = approach(&production, &plot->setup, DO_PUT, scenario->grow_to, scenario->passes);
    if (scenario->shrink_to) {
        script_add(&plot->setup, DO_PUT, origin);
        origin = approach(&production, &plot->setup, DO_REMOVE, scenario->shrink_to, 0);
    }
    close_stage(&production);

    script_parse(&plot->setup, scenario->setup, origin);
    for (size_t i = 0; i < MAX_ACTORS && scenario->actors[i]; i++)
        script_parse(&plot->scripts[plot->actor_count++], scenario->actors[i], origin);
}

void play_prepare(struct play *play)
{
    play->plot = (struct plot){.table_seed = TABLE_SEED,
                               .family = play->scenario->family,
                               .slow_reclaimer = play->scenario->slow_reclaimer};
    explore_replay(&(struct trial){play->scenario->name, rehearse, play, NULL, false}, "usual");
}

static bool is_lock_free(const struct play *play)
{
    return play->options.engine == ROOK_ENGINE_LINEAR;
}

landmark_set play_missed(const struct play *play)
{
    const struct scenario *scenario = play->scenario;
    landmark_set also = is_lock_free(play) ? scenario->lock_free_reaches : scenario->locked_reaches;
    return (scenario->reaches | also) & ~play->reached;
}

/* A stopped thread may hold up a barrier and, if it has a lock, anything but a lookup. */
static void judge_progress(const struct play *play, const struct actor *actor, unsigned thread)
{
    /* Spelt out, because gcc reads an atomic subscript with a plain load. */
    struct step step = actor->script.steps[atomic_load(&actor->next_step)];
    if (step.action <= DO_HOLD || (is_lock_free(play) && step.action != DO_BARRIER))
        run_failed("no progress: thread %u, %s %u, waits for the stopped thread", thread,
                   action_name(step.action), step.key);
}

static void race(struct production *production, struct play *play)
{
    const struct plot *plot = &play->plot;
    unsigned threads[MAX_ACTORS] = {0};
    for (size_t i = 0; i < plot->actor_count; i++) {
        struct actor *actor = &production->actors[i];
        *actor = (struct actor){.stage = &production->stage, .script = plot->scripts[i]};
        threads[i] = scheduler_spawn(actor_perform, actor, false);
        play->operations += actor->script.count;
    }
    if (plot->slow_reclaimer)
        scheduler_treat_reclaimer_as_actor();

    heap_impose(plot->shortage);
    thread_set held_up = scheduler_race();
    for (size_t i = 0; i < plot->actor_count; i++) {
        const struct actor *actor = &production->actors[i];
        if (actor->next_step < actor->script.count &&
            (held_up & ~scheduler_stopped() & only(threads[i])))
            judge_progress(play, actor, threads[i]);
    }
    if (held_up)
        scheduler_race();
    play->refusals += heap_impose((struct shortage){0});
}

/* With no further call, all that was retired must be released, and the table be in order. */
static void judge_remains(void)
{
    scheduler_settle();
    const char *fault = inside_check();
    if (fault)
        run_failed("broken invariant: %s", fault);
    if (heap_bytes_out() != inside_published_bytes())
        run_failed("leak: %zu bytes are allocated, and %zu published", heap_bytes_out(),
                   inside_published_bytes());
}

/* After a shortage the table must grow again. */
static void judge_recovery(struct production *production)
{
    for (unsigned key = 0; key < KEYS; key++) {
        struct operation put = operation_setting(production->stage.keys[key], holding(key));
        if (table_apply(production->stage.table, &put, ROUTE_PLAIN).status != ROOK_OK)
            run_failed("put %u fails although memory is back", key);
    }
}

void play_run(void *play, uint64_t seed)
{
    struct play *self = play;
    struct plot *plot = &self->plot;
    struct production production;
    if (is_drawn(self->scenario))
        plot_draw(plot, seed, self->scenario->for_dict, !self->stops);

    open_stage(&production, self);
    for (size_t i = 0; i < plot->setup.count; i++)
        direct(&production, plot->setup.steps[i]);
    scheduler_settle();

    bool surveying = play_missed(self);
    struct survey before = surveying ? take_survey(&production) : (struct survey){.depth = 0};
    race(&production, self);
    judge_remains();
    judge_histories(&production.stage, production.states, production.actors, plot->actor_count);
    self->reached |= landmarks_take() | (surveying ? landmarks_since(&production, before) : 0);

    if (production.stage.memory_is_short && !production.stage.has_budget)
        judge_recovery(&production);
    close_stage(&production);
    for (size_t i = 0; i < plot->actor_count; i++) {
        history_clear(&production.actors[i].history);
        history_clear(&production.actors[i].clears);
    }
}
