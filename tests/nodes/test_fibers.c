/* A visitor that moves its fiber to another thread. */
#include "support/moving_fiber.h"
#include "support/test.h"

enum { NODES = 12, HASHES = 3 };

static rook_nodes *nodes;

static bool hold_any(void *node, void *context)
{
    (void)node;
    (void)context;
    return true;
}

static void visit_and_move(void *node, void *context)
{
    ++*(uint64_t *)node;
    move_to_a_new_thread(context);
}

static void scan_all_nodes(void)
{
    rook_cursor cursor = {{0}};
    rook_status status = ROOK_OK;
    while (status == ROOK_OK)
        status = rook_nodes_scan_held(nodes, &cursor, hold_any, visit_and_move, NULL);
    require(status == ROOK_DONE);
}

static void a_scan_may_change_threads_in_a_visit(void **state)
{
    (void)state;
    uint64_t visits[NODES] = {0};
    assert_int_equal(rook_nodes_create(NULL, &nodes), ROOK_OK);
    for (size_t i = 0; i < NODES; i++)
        assert_int_equal(rook_nodes_add(nodes, i % HASHES, &visits[i]), ROOK_OK);
    assert_int_equal(run_moving_fiber(scan_all_nodes), NODES);
    for (size_t i = 0; i < NODES; i++)
        assert_int_equal(visits[i], 1);
    rook_nodes_destroy(nodes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_scan_may_change_threads_in_a_visit)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
