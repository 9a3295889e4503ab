/* Callbacks that move their fiber to another thread. */
#include "fixture.h"
#include "flat/walk.h"
#include "support/moving_fiber.h"

enum { KEYS = 20, RUNS = 3 };

static struct fixture fixture;
static size_t runs;

static void open_and_fill(void **state)
{
    fixture_open(&fixture, shape_in(state), DEFAULTS);
    insert_range(&fixture, 0, KEYS);
}

/* It stands in for a rival too, so that the update has to look again. */
static rook_flat_action move_and_double(void *value, bool present, void *context)
{
    require(present);
    move_to_a_new_thread(context);
    if (++runs < RUNS)
        require(rook_flat_put(fixture.flat, KEY(&fixture, 0), VALUE(runs), NULL, NULL) == ROOK_OK);
    memcpy(value, VALUE(2 * number_of(&fixture, value)), fixture.shape.value_size);
    return ROOK_FLAT_STORE;
}

static void update_first_key(void)
{
    runs = 0;
    require(rook_flat_update(fixture.flat, KEY(&fixture, 0), move_and_double, NULL) == ROOK_OK);
}

static void an_update_may_change_threads(void **state)
{
    open_and_fill(state);
    assert_int_equal(run_moving_fiber(update_first_key), RUNS);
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
    open_and_fill(state);
    assert_int_equal(run_moving_fiber(walk_all_keys), KEYS);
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
