/* Deferred release. A test that waits for a release fails by CTest's time limit. */
#include "reclaim/fixture.h"
#include "sync/wait.h"

struct object {
    rook_deferred node;
    struct retired_structure whole;
    atomic_uint released; /* its place in the order of releases */
    struct object *child;
};

static atomic_uint releases;

static bool release_whole(struct retired_structure *whole);

static void release(rook_deferred *node)
{
    require(rook_barrier() == ROOK_WOULD_DEADLOCK);
    struct object *object = container_of(node, struct object, node);
    if (object->child)
        rook_destroy_structure(&object->child->whole, BACKLOG_CALLBACKS, release_whole, 1);
    object->released = ++releases;
}

static bool release_whole(struct retired_structure *whole)
{
    release(&container_of(whole, struct object, whole)->node);
    return true;
}

static void nothing_is_released_under_a_reader(void **state)
{
    (void)state;
    struct object objects[2] = {0};
    rook_read_begin();
    rook_read_begin();
    rook_defer(&objects[0].node, release);
    rook_retire(&objects[1].node, release, 1);
    rook_read_end();
    assert_int_equal(rook_barrier(), ROOK_WOULD_DEADLOCK);
    await(rook_registry_count_holdouts() > 0 || releases > 0);
    assert_int_equal(releases, 0);

    rook_read_end();
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(releases, 2);
}

static void defer_and_exit(size_t thread, void *objects)
{
    rook_defer(&((struct object *)objects)[thread].node, release);
}

static void release_needs_no_further_call(void **state)
{
    (void)state;
    /* Meets the reclaimer awake, lightly asleep, soundly asleep and gone. */
    const unsigned pauses[] = {1, 5000, 100000, 1300000};
    for (size_t i = 0; i < sizeof pauses / sizeof *pauses; i++) {
        struct object objects[3] = {0};
        rook_wait_nap(pauses[i]);
        run_threads(2, defer_and_exit, objects);
        rook_defer(&objects[2].node, release);
        for (size_t j = 0; j < 3; j++)
            await(objects[j].released);
    }
}

static void structure_is_released_after_its_parts(void **state)
{
    (void)state;
    struct object parts[8] = {0};
    struct object whole = {0};
    rook_read_begin();
    run_threads(8, defer_and_exit, parts);
    rook_destroy_structure(&whole.whole, BACKLOG_CALLBACKS, release_whole, 1);
    rook_read_end();
    await(whole.released);
    for (size_t i = 0; i < 8; i++)
        assert_in_range(parts[i].released, 1, whole.released - 1);
}

static void barrier_waits_for_a_destroy_in_a_callback(void **state)
{
    (void)state;
    struct object grandchild = {0};
    struct object child = {.child = &grandchild};
    struct object parent = {.child = &child};
    rook_defer(&parent.node, release);
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_true(grandchild.released);
}

enum { WRITERS = 4, PER_WRITER = 3000, CLAIMED_BYTES = 65536 };

struct flood {
    rook_deferred nodes[WRITERS][PER_WRITER];
    atomic_size_t most_waiting;
};

static atomic_size_t waiting;

static void release_slowly(rook_deferred *node)
{
    (void)node;
    for (volatile int i = 0; i < 2000; i++)
        continue;
    waiting--;
}

static void retire_flat_out(size_t thread, void *context)
{
    struct flood *flood = context;
    for (size_t i = 0; i < PER_WRITER; i++) {
        size_t now = atomic_fetch_add(&waiting, 1);
        if (now > flood->most_waiting)
            flood->most_waiting = now;
        rook_retire(&flood->nodes[thread][i], release_slowly, CLAIMED_BYTES);
        after_write(NO_ADMISSION);
    }
}

static void writers_do_not_outrun_the_reclaimer(void **state)
{
    (void)state;
    static struct flood flood;
    use_test_clock(TIME_STANDS_STILL, NULL);
    rook_reclaimer_set_limit(USUAL_LIMIT);
    run_threads(WRITERS, retire_flat_out, &flood);
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(waiting, 0);
    assert_in_range(flood.most_waiting, 1, USUAL_LIMIT / CLAIMED_BYTES);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nothing_is_released_under_a_reader),
        cmocka_unit_test(release_needs_no_further_call),
        cmocka_unit_test(structure_is_released_after_its_parts),
        cmocka_unit_test(barrier_waits_for_a_destroy_in_a_callback),
        cmocka_unit_test(writers_do_not_outrun_the_reclaimer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
