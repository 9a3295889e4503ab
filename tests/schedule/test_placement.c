/* A lookup in a placement beside a change of its nodes. */
#include "schedule/machine/explore.h"
#include "schedule/machine/heap.h"
#include "support/test.h"

#include <rookery/placement.h>

static const rook_node nodes[] = {{.name = "old", .id = 1, .weight = 1},
                                  {.name = "new", .id = 2, .weight = 1}};
static rook_placement *placement;

static void *replace_node(void *unused)
{
    if (rook_placement_set(placement, &nodes[1], 1) != ROOK_OK)
        run_failed("the nodes cannot be set");
    return unused;
}

static void *locate(void *seen)
{
    uint64_t id = 0;
    if (rook_placement_locate(placement, (rook_bytes){"key", 3}, 1, &id) != 1 ||
        (id != nodes[0].id && id != nodes[1].id))
        run_failed("a key has no owner");
    ((bool *)seen)[id == nodes[1].id] = true;
    return NULL;
}

static void run_race(void *seen, uint64_t seed)
{
    (void)seed;
    rook_options options = ROOK_OPTIONS_INIT;
    options.allocator = &heap_allocator;
    require(rook_placement_create(&options, ROOK_PLACE_KETAMA, &placement) == ROOK_OK);
    require(rook_placement_set(placement, &nodes[0], 1) == ROOK_OK);
    scheduler_settle();

    scheduler_spawn(replace_node, NULL, false);
    scheduler_spawn(locate, seen, false);
    scheduler_run_workers();
    rook_placement_destroy(placement);
}

static void lookup_sees_the_old_or_the_new_nodes_whole(void **state)
{
    (void)state;
    bool seen[2] = {false, false};
    struct program program = {.name = "placement",
                              .run = run_race,
                              .context = seen,
                              .memory = MEMORY_C11,
                              .reorderings = 1};
    explore_exhaustively(&program, 2);
    assert_true(seen[0] && seen[1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lookup_sees_the_old_or_the_new_nodes_whole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
