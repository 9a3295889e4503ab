/* Blocks that writers release from the local free lists, with the reclaimer scheduled too. */
#include "base/compiler.h"
#include "reclaim/backlog.h"
#include "reclaim/reclaim.h"
#include "schedule/machine/explore.h"
#include "support/test.h"
#include "sync/atomic.h"
#include "sync/shard.h"

/* Two preemptions let a writer find a block on its free list, and a third interrupts it. */
enum { OBJECTS = 4, PREEMPTIONS = UNDER_TSAN || UNDER_ASAN ? 2 : 3 };

struct object {
    struct retired_block block;
    atomic_int releases;
};

/* Writers put the next object in the place of the current one, and retire that. */
static struct object objects[OBJECTS];
static atomic_size_t current;
static atomic_size_t retired; /* exact where one thread retires */

static _Thread_local const rook_allocator *writing;
static atomic_uint releases_by_writers;
static atomic_uint releases_under_way;

struct race {
    void *(*workers[2])(void *);
    bool writer_releases; /* in some schedule */
};

static void release(void *context, void *block, size_t size, size_t alignment)
{
    (void)context;
    if (writing && writing != ((struct retired_block *)block)->allocator)
        run_failed("a writer called an allocator that is not its own");
    if (size != sizeof(struct object) || alignment != _Alignof(struct object))
        run_failed("a block came back in another shape");
    releases_by_writers += writing != NULL;
    atomic_fetch_add_explicit(&releases_under_way, 1, memory_order_relaxed);
    sync_add(&((struct object *)block)->releases, 1, relaxed);
    atomic_fetch_sub_explicit(&releases_under_way, 1, memory_order_relaxed);
}

static void *refuse(void *context, size_t size, size_t alignment)
{
    (void)context;
    (void)size;
    (void)alignment;
    return NULL;
}

/* Each of the others differs from ours in one field. */
static const rook_allocator ours = {.release = release};
static const rook_allocator others[] = {{.release = release, .context = objects},
                                        {.allocate = refuse, .release = release}};

static void release_one(const rook_allocator *allocator)
{
    rook_thread_shard = MOST_SHARDS; /* all threads share one */
    rook_read_begin();
    writing = allocator;
    release_retired_block(allocator);
    writing = NULL;
    rook_read_end();
}

static void replace(void)
{
    release_one(&ours);
    struct object *old = &objects[sync_add(&current, 1, seq_cst)];
    rook_retire_block(&old->block, sizeof *old, &ours);
    sync_add(&retired, 1, seq_cst);
}

static void *replace_twice(void *unused)
{
    replace();
    replace();
    return unused;
}

static void *replace_and_release(void *unused)
{
    replace();
    release_one(&ours);
    return unused;
}

static void *replace_and_write_elsewhere(void *unused)
{
    replace();
    release_one(&others[0]);
    release_one(&others[1]);
    return unused;
}

/* With no room in the limit, a block stays off the free list. */
static void *replace_under_a_tiny_limit(void *unused)
{
    rook_reclaimer_set_limit(sizeof(struct object) / 2);
    return replace_and_release(unused);
}

static void *pass_through_fork(void *unused)
{
    rook_before_fork();
    if (atomic_load(&releases_under_way))
        run_failed("a block was being released at the moment of a fork");
    rook_after_fork_parent();
    (void)sync_load(&objects[0].releases, relaxed); /* or no release would be preempted */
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

static void *await_releases(void *unused)
{
    size_t due = sync_load(&retired, seq_cst);
    rook_barrier();
    for (size_t i = 0; i < due; i++) {
        if (sync_load(&objects[i].releases, relaxed) != 1)
            run_failed("a barrier returned before the release");
    }
    return unused;
}

static void run_race(void *context, uint64_t seed)
{
    (void)seed;
    const struct race *race = context;
    current = retired = 0;
    rook_reclaimer_set_limit(0);
    for (size_t i = 0; i < OBJECTS; i++)
        objects[i].releases = 0;

    scheduler_treat_reclaimer_as_worker();
    for (size_t i = 0; i < 2; i++)
        scheduler_spawn(race->workers[i], NULL, false);
    scheduler_run_workers();

    for (size_t i = 0; i < current; i++) {
        if (objects[i].releases != 1)
            run_failed("object %zu was released %d times", i, objects[i].releases);
    }
}

static void explore(struct race race)
{
    releases_by_writers = 0;
    struct program program = {.name = "free list", .run = run_race, .context = &race};
    uint64_t schedules = explore_exhaustively(&program, PREEMPTIONS);
    program.memory = IF_MODELLED(MEMORY_C11);
    program.reorderings = 1;
    schedules += explore_exhaustively(&program, PREEMPTIONS - 1);
    assert_true(schedules > 2);
    assert_int_equal(releases_by_writers > 0, race.writer_releases);
    print_message("%llu schedules\n", (unsigned long long)schedules);
}

static void reader_is_never_overtaken(void **state)
{
    (void)state;
    explore((struct race){{replace_twice, read_current}, .writer_releases = true});
}

static void writers_of_one_shard_release_each_block_once(void **state)
{
    (void)state;
    explore((struct race){{replace_and_release, replace_and_release}, .writer_releases = true});
}

static void barrier_waits_for_a_writer_that_is_releasing(void **state)
{
    (void)state;
    explore((struct race){{replace_and_release, await_releases}, .writer_releases = true});
}

static void writer_leaves_the_blocks_of_another_allocator(void **state)
{
    (void)state;
    explore((struct race){{replace_and_write_elsewhere, read_current}, .writer_releases = false});
}

static void reader_is_not_overtaken_when_blocks_bypass_the_list(void **state)
{
    (void)state;
    /* Or some runs would close the gate, and a schedule would depend on those before it. */
    rook_account_release(&rook_backlog_accounts[BACKLOG_MEMORY], USUAL_LIMIT);
    explore((struct race){{replace_under_a_tiny_limit, read_current}, .writer_releases = false});
}

static void fork_waits_for_a_writer_that_is_releasing(void **state)
{
    (void)state;
    explore((struct race){{replace_and_release, pass_through_fork}, .writer_releases = true});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reader_is_never_overtaken),
        cmocka_unit_test(writers_of_one_shard_release_each_block_once),
        cmocka_unit_test(barrier_waits_for_a_writer_that_is_releasing),
        cmocka_unit_test(writer_leaves_the_blocks_of_another_allocator),
        cmocka_unit_test(reader_is_not_overtaken_when_blocks_bypass_the_list),
        cmocka_unit_test(fork_waits_for_a_writer_that_is_releasing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
