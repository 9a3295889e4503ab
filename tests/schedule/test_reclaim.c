/* The library's threads, scheduled like any other, with their timed waits running out at will. */
#include "base/compiler.h"
#include "reclaim/reclaim.h"
#include "reclaim/worker.h"
#include "schedule/machine/explore.h"
#include "schedule/machine/system.h"
#include "support/test.h"
#include "sync/atomic.h"

enum {
    OBJECTS = 3,
    PREEMPTIONS = UNDER_TSAN || UNDER_ASAN ? 1 : 2,
    SEEDS = UNDER_TSAN || UNDER_ASAN ? 100 : 2000
};

struct object {
    rook_deferred node;
    struct retired_structure structure;
    atomic_int releases;
};

/* Writers put the next object in the place of the current one, and retire that. */
static struct object objects[OBJECTS];
static atomic_size_t current;

struct race {
    void *(*workers[2])(void *);
    unsigned refused_threads;
    unsigned preemptions;
};

static enum backlog_kind kind; /* of all that the race retires */

static void release(rook_deferred *node)
{
    sync_add(&container_of(node, struct object, node)->releases, 1, relaxed);
}

static void retire(struct object *object)
{
    (kind == BACKLOG_MEMORY ? rook_retire : rook_retire_callback)(&object->node, release, 1);
}

static struct object *replace(void)
{
    struct object *old = &objects[sync_add(&current, 1, seq_cst)];
    retire(old);
    return old;
}

static void *replace_once(void *unused)
{
    replace();
    return unused;
}

static void *replace_twice(void *unused)
{
    replace();
    return replace_once(unused);
}

static void *replace_and_await(void *unused)
{
    struct object *old = replace();
    if (rook_barrier() != ROOK_OK || sync_load(&old->releases, relaxed) != 1)
        run_failed("a barrier returned before the release");
    return unused;
}

static void *read_current(void *unused)
{
    rook_read_begin();
    struct object *object = &objects[sync_load(&current, seq_cst)];
    if (sync_load(&object->releases, relaxed))
        run_failed("an object was released under its reader");
    rook_read_end();
    return unused;
}

/* A structure, one part of it, and an object whose callback destroys the structure. */
static struct object whole;
static struct object part;
static struct object holder;
static atomic_bool is_reachable;
static atomic_bool part_is_retired;
static atomic_bool has_had_a_step;

/* It takes two steps. */
static bool release_whole(struct retired_structure *structure)
{
    (void)structure;
    if (sync_load(&part_is_retired, relaxed) && !sync_load(&part.releases, relaxed))
        run_failed("a structure was released before its part");
    if (!sync_exchange(&has_had_a_step, true, relaxed))
        return false;
    release(&whole.node);
    return true;
}

static void *write_if_reachable(void *unused)
{
    rook_read_begin();
    if (sync_load(&is_reachable, seq_cst)) {
        sync_store(&part_is_retired, true, relaxed);
        retire(&part);
    }
    rook_read_end();
    return unused;
}

static void *retire_whole(void *unused)
{
    sync_store(&is_reachable, false, seq_cst);
    rook_retire_structure(&whole.structure, kind, release_whole, sizeof whole);
    return unused;
}

static void *await_whole(void *unused)
{
    if (rook_barrier() != ROOK_OK || sync_load(&whole.releases, relaxed) != 1)
        run_failed("a barrier returned before the structure's release");
    return unused;
}

static void *retire_whole_and_await(void *unused)
{
    return await_whole(retire_whole(unused));
}

static void destroy_whole(rook_deferred *node)
{
    (void)node;
    rook_destroy_structure(&whole.structure, kind, release_whole, sizeof whole);
}

static void *retire_holder_and_await(void *unused)
{
    sync_store(&is_reachable, false, seq_cst);
    rook_defer(&holder.node, destroy_whole);
    return await_whole(unused);
}

static void run_race(void *context, uint64_t seed)
{
    (void)seed;
    const struct race *race = context;
    current = 0;
    for (size_t i = 0; i < OBJECTS; i++)
        objects[i].releases = 0;

    whole.releases = part.releases = 0;
    is_reachable = true;
    part_is_retired = has_had_a_step = false;
    system_pass_time(RETRY_AFTER);

    system_refuse_threads(race->refused_threads);
    scheduler_treat_reclaimer_as_worker();
    for (size_t i = 0; i < 2; i++)
        scheduler_spawn(race->workers[i], NULL, false);
    scheduler_run_workers();

    /* What was retired while no reclaimer could start waits for the next retirement. */
    if (race->refused_threads) {
        system_refuse_threads(0);
        system_pass_time(RETRY_AFTER);
        replace();
        scheduler_settle();
    }
    for (size_t i = 0; i < current; i++) {
        if (objects[i].releases != 1)
            run_failed("object %zu was released %d times", i, objects[i].releases);
    }
    if (whole.releases != !is_reachable || part.releases != part_is_retired)
        run_failed("a structure or its part was not released once");

    rook_backlog backlog = ROOK_BACKLOG_INIT;
    if (rook_reclaimer_usage(&backlog) != ROOK_OK || backlog.pending_bytes || backlog.waiting_ns)
        run_failed("the backlog is not empty at the end");
}

static void explore(struct race race)
{
    struct program program = {.name = "reclaim",
                              .run = run_race,
                              .context = &race,
                              .memory = IF_MODELLED(MEMORY_C11),
                              .reorderings = 1};
    kind = BACKLOG_MEMORY;
    uint64_t schedules = explore_exhaustively(&program, race.preemptions);
    assert_true(schedules > 2);
    print_message("%llu schedules\n", (unsigned long long)schedules);

    /* Callbacks bring one more thread, and too many schedules to try them all. */
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        kind = seed % 4 ? BACKLOG_CALLBACKS : BACKLOG_MEMORY;
        explore_seed(&program, seed);
    }
}

static void reader_is_never_overtaken(void **state)
{
    (void)state;
    explore((struct race){{replace_twice, read_current}, .preemptions = PREEMPTIONS});
}

static void nothing_is_stranded_as_the_reclaimer_sleeps_or_ends(void **state)
{
    (void)state;
    explore((struct race){{replace_once, replace_once}, .preemptions = PREEMPTIONS});
}

static void barrier_waits_for_what_the_reclaimer_has_taken(void **state)
{
    (void)state;
    explore((struct race){{replace_and_await, replace_once}, .preemptions = 1});
}

static void reclaimer_starts_after_it_was_refused(void **state)
{
    (void)state;
    for (unsigned refusals = 1; refusals <= 2; refusals++)
        explore((struct race){{replace_once, replace_and_await}, refusals, 1});
}

static void retired_structure_outlives_what_its_last_user_retires(void **state)
{
    (void)state;
    explore((struct race){{retire_whole, write_if_reachable}, .preemptions = PREEMPTIONS});
    explore((struct race){{retire_whole_and_await, write_if_reachable}, .preemptions = 1});
}

static void barrier_waits_for_a_structure_that_a_callback_destroys(void **state)
{
    (void)state;
    explore((struct race){{retire_holder_and_await, write_if_reachable}, .preemptions = 0});
}

static void *destroy_whole_as_caller(void *unused)
{
    sync_store(&is_reachable, false, seq_cst);
    retire(&part);
    sync_store(&part_is_retired, true, relaxed);
    destroy_whole(NULL);
    if (sync_load(&whole.releases, relaxed) != 1)
        run_failed("a destroy returned before the release");
    return unused;
}

static void destroy_releases_the_parts_and_then_the_structure(void **state)
{
    (void)state;
    explore((struct race){{destroy_whole_as_caller, replace_once}, .preemptions = 1});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reader_is_never_overtaken),
        cmocka_unit_test(nothing_is_stranded_as_the_reclaimer_sleeps_or_ends),
        cmocka_unit_test(barrier_waits_for_what_the_reclaimer_has_taken),
        cmocka_unit_test(reclaimer_starts_after_it_was_refused),
        cmocka_unit_test(retired_structure_outlives_what_its_last_user_retires),
        cmocka_unit_test(barrier_waits_for_a_structure_that_a_callback_destroys),
        cmocka_unit_test(destroy_releases_the_parts_and_then_the_structure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
