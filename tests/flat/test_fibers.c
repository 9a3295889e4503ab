/*
 * A callback that runs in no read section may move its fiber to another thread. The call must then
 * leave the first thread's variables alone, so here those are made unreadable after each move.
 */
#include "fixture.h"
#include "flat/walk.h"

#include <pthread.h>
#include <sys/mman.h>
#include <ucontext.h>

enum { STACK_BYTES = 1 << 20, KEYS = 20, RUNS = 3 };

static struct fixture fixture;
static ucontext_t home;
static ucontext_t fiber;
static size_t moves;

static void move_to_a_new_thread(void *unused)
{
    (void)unused;
    moves++;
    require(swapcontext(&fiber, &home) == 0);
}

static void *resume_fiber(void *unused)
{
    require(is_absent(&fixture, KEYS)); /* from now on this thread takes the fast paths */
    require(swapcontext(&home, &fiber) == 0);
    return unused;
}

/* A thread's variables lie in the memory that it is given for a stack. */
static void resume_on_a_thread_that_vanishes(void)
{
    void *stack =
        mmap(NULL, STACK_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    pthread_attr_t attributes;
    pthread_t thread;
    require(stack != MAP_FAILED && pthread_attr_init(&attributes) == 0);
    require(pthread_attr_setstack(&attributes, stack, STACK_BYTES) == 0);
    require(pthread_create(&thread, &attributes, resume_fiber, NULL) == 0);
    require(pthread_join(thread, NULL) == 0 && pthread_attr_destroy(&attributes) == 0);
    require(mprotect(stack, STACK_BYTES, PROT_NONE) == 0);
}

static void run_fiber(void **state, void (*body)(void))
{
    static char stack[STACK_BYTES];
    fixture_open(&fixture, shape_in(state), DEFAULTS);
    insert_range(&fixture, 0, KEYS);
    require(getcontext(&fiber) == 0);
    fiber.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    fiber.uc_link = &home;
    makecontext(&fiber, body, 0);
    moves = 0;
    for (size_t threads = 0; threads <= moves; threads++)
        resume_on_a_thread_that_vanishes();
}

/* It stands in for a rival too, so that the update has to look again. */
static rook_flat_action move_and_double(void *value, bool present, void *context)
{
    require(present);
    move_to_a_new_thread(context);
    if (moves < RUNS)
        require(rook_flat_put(fixture.flat, KEY(&fixture, 0), VALUE(moves), NULL, NULL) == ROOK_OK);
    memcpy(value, VALUE(2 * number_of(&fixture, value)), fixture.shape.value_size);
    return ROOK_FLAT_STORE;
}

static void update_first_key(void)
{
    require(rook_flat_update(fixture.flat, KEY(&fixture, 0), move_and_double, NULL) == ROOK_OK);
}

static void an_update_may_change_threads(void **state)
{
    run_fiber(state, update_first_key);
    assert_int_equal(moves, RUNS);
    assert_true(holds(&fixture, 0, UINT64_C(2) * (RUNS - 1)));
    fixture_close(&fixture);
}

static bool ask_for_a_pause(rook_bytes key, const void *value, void *context)
{
    (void)context;
    require(is_value(&fixture, value, number_in(key)));
    return true;
}

static void walk_all_keys(void)
{
    rook_cursor cursor = {{0}};
    rook_status status = ROOK_OK;
    while (status == ROOK_OK)
        status = rook_flat_walk(fixture.flat, &cursor, ask_for_a_pause, move_to_a_new_thread, NULL);
    require(status == ROOK_DONE);
}

static void a_walk_may_change_threads_in_a_pause(void **state)
{
    run_fiber(state, walk_all_keys);
    assert_int_equal(moves, KEYS);
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_PROTOCOL(an_update_may_change_threads),
        ON_EACH_PROTOCOL(a_walk_may_change_threads_in_a_pause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
