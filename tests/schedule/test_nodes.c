/*
 * Races in one hash's list. Nodes are named by letters, and two that differ only in case have one
 * key. A script is a row of calls, each a sign and a node:
 *
 *     +a add      ^a insert      =a put      -a remove      >a replace by its twin
 *     ?a find a key that is always present   *a scan, and see `a` once   !a clear
 */
#include "nodes/list.h"
#include "schedule/machine/explore.h"
#include "schedule/machine/heap.h"
#include "support/test.h"

#include <ctype.h>
#include <string.h>

enum { WORKERS = 3, HASH = 7, NAMES = 128 };

struct race {
    const char *setup;
    const char *scripts[WORKERS];
    size_t most_left; /* nodes at the end */
};

/* The key is written just before the node is stored, so reading it shows a missing order. */
static uint64_t keys[NAMES];
static atomic_int balance[NAMES]; /* times stored less times taken out; no scheduler points */
static rook_nodes *nodes;

static bool has_key(const void *node, const void *key)
{
    return *(const uint64_t *)node == *(const uint64_t *)key;
}

static void count_node(const void *node, int change)
{
    atomic_fetch_add_explicit(&balance[(const uint64_t *)node - keys], change,
                              memory_order_relaxed);
}

static void count_taken(void *node, void *unused)
{
    (void)unused;
    count_node(node, -1);
}

static uint64_t *make_node(int name)
{
    keys[name] = (uint64_t)tolower(name);
    return &keys[name];
}

static bool hold_any(void *node, void *visits)
{
    (void)visits;
    return *(const uint64_t *)node != 0;
}

static void count_visit(void *node, void *visits)
{
    ((unsigned *)visits)[*(const uint64_t *)node]++;
}

static void scan_for(uint64_t key)
{
    unsigned visits[NAMES] = {0};
    rook_cursor cursor = {{0}};
    while (rook_nodes_scan_held(nodes, &cursor, hold_any, count_visit, visits) == ROOK_OK)
        continue;
    if (visits[key] != 1)
        run_failed("a lasting key was visited %u times", visits[key]);
}

static void write_node(char sign, int name)
{
    uint64_t key = (uint64_t)tolower(name);
    void *stored = sign == '-' ? NULL : make_node(sign == '>' ? name ^ ('a' ^ 'A') : name);
    void *taken = sign == '-' || sign == '>' ? &keys[name] : NULL;
    rook_status status = sign == '+'   ? rook_nodes_add(nodes, HASH, stored)
                         : sign == '^' ? rook_nodes_insert(nodes, HASH, has_key, &key, stored, NULL)
                         : sign == '=' ? rook_nodes_put(nodes, HASH, has_key, &key, stored, &taken)
                         : sign == '>' ? rook_nodes_replace(nodes, HASH, taken, stored)
                                       : rook_nodes_remove(nodes, HASH, taken);
    if (status == ROOK_OK && stored)
        count_node(stored, 1);
    if (status == ROOK_OK && taken)
        count_node(taken, -1);
}

static void *play(void *script)
{
    for (const char *call = script; *call; call += 2) {
        uint64_t key = (uint64_t)tolower(call[1]);
        if (call[0] == '*')
            scan_for(key);
        else if (call[0] == '!')
            rook_nodes_clear(nodes, count_taken, NULL);
        else if (call[0] != '?')
            write_node(call[0], call[1]);
        else if (!rook_nodes_find(nodes, HASH, has_key, &key))
            run_failed("a key that was always present was missed");
    }
    return NULL;
}

static void check_what_is_left(const struct race *race)
{
    size_t left = rook_nodes_find_all(nodes, HASH, NULL, NULL, count_taken, NULL);
    if (left > race->most_left || left != rook_nodes_size(nodes))
        run_failed("%zu nodes are left, and the size is %zu", left, rook_nodes_size(nodes));
    for (int name = 0; name < NAMES; name++) {
        if (atomic_exchange_explicit(&balance[name], 0, memory_order_relaxed))
            run_failed("node %c was lost, or taken twice", name);
    }
    READ_SECTION();
    for (uint64_t link = link_load(nodes, HASH); is_list(link); link = cell_next(as_cell(link))) {
        if (!cell_node(as_cell(link)))
            run_failed("an empty cell is still linked");
    }
}

static void run_race(void *context, uint64_t seed)
{
    (void)seed;
    const struct race *race = context;
    rook_options options = ROOK_OPTIONS_INIT;
    options.seed = 1;
    options.allocator = &heap_allocator;
    require(rook_nodes_create(&options, &nodes) == ROOK_OK);
    memset(keys, 0, sizeof keys);
    play((void *)race->setup);

    for (size_t i = 0; i < WORKERS && race->scripts[i]; i++)
        scheduler_spawn(play, (void *)race->scripts[i], false);
    scheduler_run_workers();
    check_what_is_left(race);
    rook_nodes_destroy(nodes);
    scheduler_settle();
    heap_reset();
}

static void explore(struct race race)
{
    struct program program = {.name = "nodes",
                              .run = run_race,
                              .context = &race,
                              .memory = IF_MODELLED(MEMORY_C11),
                              .reorderings = 1};
    assert_true(explore_exhaustively(&program, UNDER_TSAN || UNDER_ASAN ? 1 : 2) > 2);
}

static void a_key_that_passes_to_a_duplicate_is_not_missed(void **state)
{
    (void)state;
    explore((struct race){"+a+b", {"+A-a", "?a"}, 2});
    explore((struct race){"+c+a+b", {"+A-a-b", "?a"}, 2});
}

static void neighbours_are_removed_at_once(void **state)
{
    (void)state;
    explore((struct race){"+a+b+c", {"-b", "-c-a"}, 0});
    explore((struct race){"+a+b+c+d", {"-b", "-c"}, 2});
    explore((struct race){"+a+b", {"-b", "-a+c"}, 1});
}

static void one_of_racing_calls_gets_a_node(void **state)
{
    (void)state;
    explore((struct race){"+a+b", {"-a-b", ">a>b"}, 2});
    explore((struct race){"+a+b", {"=A?b", "=B-b?a"}, 2});
    explore((struct race){"+a+b", {"-b", "=A?a"}, 1});
}

static void racing_inserts_store_one_node(void **state)
{
    (void)state;
    explore((struct race){"+b+c", {"^a", "^A-c"}, 2});
    explore((struct race){"+b+c", {"^a", "+d-d", "^A"}, 3});
}

static void a_scan_finds_its_place_again(void **state)
{
    (void)state;
    explore((struct race){"+a+b+c+d", {"*b", "-d-c=B"}, 2});
    explore((struct race){"+a+b", {"*a", "-b=A+c"}, 2});
}

static void clear_takes_a_key_whose_node_is_replaced(void **state)
{
    (void)state;
    explore((struct race){"+a+b", {"!a", ">a>b"}, 0});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_key_that_passes_to_a_duplicate_is_not_missed),
        cmocka_unit_test(neighbours_are_removed_at_once),
        cmocka_unit_test(one_of_racing_calls_gets_a_node),
        cmocka_unit_test(racing_inserts_store_one_node),
        cmocka_unit_test(a_scan_finds_its_place_again),
        cmocka_unit_test(clear_takes_a_key_whose_node_is_replaced),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
