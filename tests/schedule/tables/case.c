#include "schedule/tables/case.h"

#include "engine/flat/draft.h"
#include "schedule/machine/explore.h"
#include "schedule/machine/system.h"
#include "schedule/tables/check.h"
#include "schedule/tables/inside.h"
#include "schedule/tables/keys.h"

#include <string.h>

enum { TABLE_SEED = 1, SAMPLED_WEIGHT = 2 };

/* The main thread's view of a run. */
struct run {
    struct fixture fixture;
    bool has_hooks;
    struct table_kind shaped_kind;
    rook_state states[KEYS]; /* as the main thread left them */
    struct worker workers[MAX_WORKERS];
};

/* What shows whether a landmark has been passed. */
struct snapshot {
    rook_statistics statistics;
    unsigned depth;
};

static const struct table_kind *kind_of(struct run *run, const struct variant *variant)
{
    if (!(variant->type & FLATS))
        return variant->type & DICTS ? &dict_kind : &map_kind;
    run->shaped_kind = flat_kind;
    run->shaped_kind.shape = variant->shape;
    return &run->shaped_kind;
}

static void create_fixture(struct run *run, const struct table_case *test)
{
    const struct variant *variant = test->variant;
    rook_options options = ROOK_OPTIONS_INIT;
    options.engine = variant->engine;
    options.probing = variant->probing;
    options.seed = test->plan.table_seed;
    options.max_bytes = test->plan.max_bytes;
    options.allocator = &heap_allocator;

    struct fixture *fixture = &run->fixture;
    *fixture = (struct fixture){.memory_is_short = test->plan.shortage.count > 0,
                                .has_budget = options.max_bytes > 0,
                                .is_set = (variant->type & FLATS) && !variant->shape.value_size};
    run->has_hooks = !test->plan.no_hooks;
    inside_drop_release_hook(!run->has_hooks);
    system_choose_weight(test->plan.sampled ? SAMPLED_WEIGHT : 0);
    atomic_store(&rook_drafts[FIRST_KEPT_DRAFT].state, NO_KEEPER); /* or it outlasts the run */
    keys_prepare(&test->plan);
    if (table_create(kind_of(run, variant), &options, NULL, &fixture->table) != ROOK_OK)
        run_failed("the table cannot be created");
    keys_choose(fixture, variant, &test->plan);
    for (unsigned key = 0; key < KEYS; key++)
        run->states[key] = ABSENT;
}

/* With no release hook the adapter cannot count releases, but the heap still does. */
static void destroy_fixture(struct run *run)
{
    if (table_destroy(run->fixture.table) != ROOK_OK && run->has_hooks)
        run_failed("a value was not released exactly once, intact");
}

static void apply_setup_step(struct run *run, struct step step)
{
    rook_state state =
        step.action == DO_PUT ? holding(first_value(&run->fixture, step.key)) : ABSENT;
    struct operation operation = operation_setting(run->fixture.keys[step.key], state);
    rook_status status = table_apply(run->fixture.table, &operation, ROUTE_PLAIN).status;
    if (status == ROOK_FULL && run->fixture.has_budget)
        return;
    if (status != operation_status(&operation, run->states[step.key]))
        run_failed("setting up, %s %u: %s", action_name(step.action), step.key,
                   rook_strerror(status));
    run->states[step.key] = state;
}

static void set_up(struct run *run, const struct table_case *test)
{
    create_fixture(run, test);
    for (size_t i = 0; i < test->plan.setup.count; i++)
        apply_setup_step(run, test->plan.setup.steps[i]);
    scheduler_settle();
}

static struct snapshot take_snapshot(const struct run *run)
{
    struct snapshot snapshot = {ROOK_STATISTICS_INIT, inside_directory_depth()};
    table_statistics(run->fixture.table, &snapshot.statistics);
    return snapshot;
}

static landmark_set landmarks_since(const struct run *run, struct snapshot before)
{
    struct snapshot after = take_snapshot(run);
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
static unsigned step_until(struct run *run, struct script *setup, enum action action,
                           enum landmark landmark, unsigned passes)
{
    for (unsigned key = 0; key < KEYS; key++) {
        struct snapshot before = take_snapshot(run);
        landmarks_take();
        apply_setup_step(run, (struct step){action, key});
        if (((landmarks_take() | landmarks_since(run, before)) & landmark) && passes-- == 0)
            return key;
        script_add(setup, action, key);
    }
    run_failed("no key brings about %s", landmark_name(landmark));
}

static void dry_run(void *context, uint64_t seed)
{
    (void)seed;
    struct table_case *test = context;
    const struct scenario *scenario = test->scenario;
    struct plan *plan = &test->plan;
    struct run run;
    unsigned origin = 0;

    create_fixture(&run, test);
    if (scenario->grow_to)
        origin = step_until(&run, &plan->setup, DO_PUT, scenario->grow_to, scenario->passes);
    if (scenario->shrink_to) {
        script_add(&plan->setup, DO_PUT, origin);
        origin = step_until(&run, &plan->setup, DO_REMOVE, scenario->shrink_to, 0);
    }
    destroy_fixture(&run);

    script_parse(&plan->setup, scenario->setup, origin);
    if (scenario->spare_bytes) {
        set_up(&run, test);
        plan->max_bytes = inside_published_bytes() + scenario->spare_bytes;
        destroy_fixture(&run);
    }
    for (size_t i = 0; i < MAX_WORKERS && scenario->scripts[i]; i++)
        script_parse(&plan->scripts[plan->worker_count++], scenario->scripts[i], origin);
}

void case_prepare(struct table_case *test)
{
    test->plan = (struct plan){.table_seed = TABLE_SEED,
                               .max_bytes = test->scenario->max_bytes,
                               .family = test->scenario->family,
                               .one_shard = test->scenario->one_shard,
                               .sampled = test->scenario->sampled,
                               .no_hooks = test->scenario->no_hooks,
                               .slow_reclaimer = test->scenario->slow_reclaimer};
    explore_replay(&(struct program){.name = test->scenario->name, .run = dry_run, .context = test},
                   "usual");
}

static bool is_lock_free(const struct table_case *test)
{
    return test->variant->engine == ROOK_ENGINE_LINEAR;
}

landmark_set case_missed(const struct table_case *test)
{
    const struct scenario *scenario = test->scenario;
    landmark_set also = is_lock_free(test) ? scenario->lock_free_reaches : scenario->locked_reaches;
    if (is_lock_free(test) && test->variant->probing == ROOK_PROBING_DEFAULT)
        also |= scenario->handle_reaches;
    return (scenario->reaches | also) & ~test->reached;
}

/* A stopped thread may hold up a barrier and, if it has a lock, anything but a lookup. */
static void check_progress(const struct table_case *test, const struct worker *worker,
                           unsigned thread)
{
    /* Spelt out, because gcc reads an atomic subscript with a plain load. */
    struct step step = worker->script.steps[atomic_load(&worker->next_step)];
    bool writes_go_on = is_lock_free(test) || test->scenario->nobody_waits;
    if (step.action <= DO_HOLD || (writes_go_on && step.action != DO_BARRIER))
        run_failed("no progress: thread %u, %s %u, waits for the stopped thread", thread,
                   action_name(step.action), step.key);
}

static void run_workers(struct run *run, struct table_case *test)
{
    const struct plan *plan = &test->plan;
    unsigned threads[MAX_WORKERS] = {0};
    for (size_t i = 0; i < plan->worker_count; i++) {
        struct worker *worker = &run->workers[i];
        *worker = (struct worker){.fixture = &run->fixture, .script = plan->scripts[i]};
        threads[i] = scheduler_spawn(worker_main, worker, false);
        if (test->scenario->never_preempted & only((unsigned)i))
            scheduler_never_preempt(threads[i]);
        if (plan->one_shard)
            scheduler_put_in_shard(threads[i], MAIN_THREAD);
        test->operations += worker->script.count;
    }
    if (plan->slow_reclaimer)
        scheduler_treat_reclaimer_as_worker();

    heap_impose(plan->shortage);
    thread_set held_up = scheduler_run_workers();
    for (size_t i = 0; i < plan->worker_count; i++) {
        const struct worker *worker = &run->workers[i];
        if (worker->next_step < worker->script.count &&
            (held_up & ~scheduler_stopped() & only(threads[i])))
            check_progress(test, worker, threads[i]);
    }
    if (held_up)
        scheduler_run_workers();
    test->refusals += heap_impose((struct shortage){0});
}

/* With no further call, all that was retired must be released, and the table be in order. */
static void check_quiescent_table(void)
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
static void check_recovery(struct run *run)
{
    for (unsigned key = 0; key < KEYS; key++) {
        rook_state state = holding(first_value(&run->fixture, key));
        struct operation put = operation_setting(run->fixture.keys[key], state);
        if (table_apply(run->fixture.table, &put, ROUTE_PLAIN).status != ROOK_OK)
            run_failed("put %u fails although memory is back", key);
    }
}

void case_run(void *test, uint64_t seed)
{
    struct table_case *self = test;
    struct plan *plan = &self->plan;
    struct run run;
    if (is_drawn(self->scenario))
        plan_draw(plan, seed, self->variant->type != MAPS, !self->stops);

    set_up(&run, self);

    bool looks_for_landmarks = case_missed(self);
    struct snapshot before =
        looks_for_landmarks ? take_snapshot(&run) : (struct snapshot){.depth = 0};
    landmarks_take(); /* those of the setup do not count */
    run_workers(&run, self);
    check_quiescent_table();
    check_histories(&run.fixture, run.states, run.workers, plan->worker_count);
    self->reached |= landmarks_take() | (looks_for_landmarks ? landmarks_since(&run, before) : 0);

    if (run.fixture.memory_is_short && !run.fixture.has_budget)
        check_recovery(&run);
    destroy_fixture(&run);
    for (size_t i = 0; i < plan->worker_count; i++) {
        history_clear(&run.workers[i].history);
        history_clear(&run.workers[i].clears);
    }
}
