/*
 * However a writer retires memory, it is throttled for it, and where that holds nobody up. This
 * program writes again in each sleep, which would hang under a table's lock.
 */
#include "reclaim/fixture.h"

enum { LIMIT = 256 * KIB, RETIRED = 8 * LIMIT, LONG_KEY = 4 * KIB };

struct writer {
    void (*write)(uint64_t turn);
    size_t bytes; /* what one write weighs at least */
};

static rook_dict *dict;
static rook_dict *hooked;
static rook_flat *flat;
static rook_prefix *prefix;
static rook_placement *placement;
static rook_nodes *nodes;
static rook_map *map;

static void write_in_sleep(void)
{
    static bool is_nested;
    require(!in_read_section());
    if (is_nested)
        return;
    is_nested = true;
    (void)rook_prefix_remove(prefix, (rook_bits){"absent", 48});
    (void)rook_placement_leave(placement, "absent");
    is_nested = false;
}

static const rook_bytes key = {"key", 3};

static void overwrite(uint64_t turn)
{
    uint64_t value[KIB / sizeof turn] = {turn};
    require(rook_dict_put(dict, key, (rook_bytes){value, sizeof value}) == ROOK_OK);
}

static void overwrite_in_a_read_section(uint64_t turn)
{
    rook_read_begin();
    overwrite(turn);
    rook_read_end();
}

static void visit_dict(rook_bytes visited, rook_bytes value, void *turn)
{
    (void)visited;
    (void)value;
    overwrite(*(uint64_t *)turn);
}

static void overwrite_in_a_dict_scan(uint64_t turn)
{
    for (rook_cursor cursor = {{0}}; rook_dict_scan(dict, &cursor, visit_dict, &turn) == ROOK_OK;)
        continue;
}

static void visit_flat(rook_bytes visited, const void *value, void *turn)
{
    (void)visited;
    (void)value;
    overwrite(*(uint64_t *)turn);
}

static void overwrite_in_a_flat_scan(uint64_t turn)
{
    for (rook_cursor cursor = {{0}}; rook_flat_scan(flat, &cursor, visit_flat, &turn) == ROOK_OK;)
        continue;
}

static void overwrite_in_a_flat_sample(uint64_t turn)
{
    require(rook_flat_sample(flat, 1, visit_flat, &turn) == 1);
}

static rook_dict_action overwrite_and_keep(const rook_bytes *current, rook_dict_draft *draft,
                                           void *turn)
{
    (void)current;
    (void)draft;
    overwrite(*(uint64_t *)turn);
    return ROOK_DICT_KEEP;
}

static void overwrite_in_an_update(uint64_t turn)
{
    require(rook_dict_update(hooked, key, overwrite_and_keep, &turn) == ROOK_OK);
}

static void overwrite_an_owner(uint64_t turn)
{
    require(rook_dict_put(hooked, key, (rook_bytes){&turn, sizeof turn}) == ROOK_OK);
}

static void churn_long_keys(uint64_t turn)
{
    uint64_t words[LONG_KEY / sizeof turn] = {turn};
    require(rook_flat_insert(flat, (rook_bytes){words, sizeof words}, NULL, NULL) == ROOK_OK);
    require(rook_flat_remove(flat, (rook_bytes){words, sizeof words}, NULL) == ROOK_OK);
}

static void reroute(uint64_t turn)
{
    uint64_t words[KIB / sizeof turn] = {turn};
    require(rook_prefix_put(prefix, (rook_bits){words, 8 * sizeof words}, 0) == ROOK_OK);
    require(rook_prefix_remove(prefix, (rook_bits){words, 8 * sizeof words}) == ROOK_OK);
}

static void replace_nodes(uint64_t turn)
{
    rook_node members[] = {{"one", 1, 0}, {"other", 1, turn}};
    require(rook_placement_set(placement, members, 2) == ROOK_OK);
}

static void use_a_table_once(uint64_t turn)
{
    rook_map *own = new_map(NULL);
    require(rook_map_put(own, turn, turn, NULL) == ROOK_OK);
    rook_map_retire(own);
}

static void use_a_table_once_in_a_read_section(uint64_t turn)
{
    rook_read_begin();
    use_a_table_once(turn);
    rook_read_end();
}

static void use_a_placement_once(uint64_t turn)
{
    rook_placement *own = NULL;
    require(rook_placement_create(NULL, ROOK_PLACE_RING, &own) == ROOK_OK);
    rook_read_begin();
    rook_node members[] = {{"one", 1, 0}, {"other", 1, turn}};
    require(rook_placement_set(own, members, 2) == ROOK_OK);
    rook_placement_destroy(own);
    rook_read_end();
}

static void churn_keys(uint64_t turn)
{
    require(rook_map_put(map, turn, turn, NULL) == ROOK_OK);
    require(rook_map_remove(map, turn, NULL) == ROOK_OK);
}

static void resize(uint64_t turn)
{
    require((turn % 2 ? rook_map_shrink(map) : rook_map_reserve(map, 2000)) == ROOK_OK);
}

static void free_a_block(uint64_t turn)
{
    size_t size = turn % 2 ? KIB / 2 : 2 * KIB;
    rook_nodes_free_later(nodes, rook_nodes_allocate(nodes, size, 8), size, 8);
}

static void free_node(rook_deferred *node)
{
    free(node);
}

static void defer(uint64_t turn)
{
    (void)turn;
    rook_defer(malloc(sizeof(rook_deferred)), free_node);
}

static void writer_is_throttled_for_what_it_retires(void **state)
{
    start_afresh(NULL);
    assert_int_equal(rook_prefix_create(NULL, &prefix), ROOK_OK);
    assert_int_equal(rook_placement_create(NULL, ROOK_PLACE_RING, &placement), ROOK_OK);
    assert_int_equal(rook_nodes_create(NULL, &nodes), ROOK_OK);
    assert_int_equal(rook_flat_create(NULL, ROOK_FLAT_STRING, 0, &flat), ROOK_OK);
    assert_int_equal(rook_flat_insert(flat, key, NULL, NULL), ROOK_OK);
    map = new_map(NULL);
    dict = new_dict(NULL, NULL);
    hooked = new_dict(NULL, ignore_release);
    overwrite(0);

    const struct writer *writer = *state;
    rook_reclaimer_set_limit(LIMIT);
    park_reader();
    use_test_clock(TIME_FLIES, write_in_sleep);
    for (uint64_t turn = 0; turn < RETIRED / writer->bytes && throttled_sleeps == 0; turn++)
        writer->write(turn);
    size_t sleeps = throttled_sleeps;
    size_t pending = backlog_now().pending_bytes;
    use_test_clock(TIME_STANDS_STILL, NULL);
    dismiss_reader();
    assert_true(sleeps > 0);
    assert_in_range(pending, LIMIT / 4, 2 * LIMIT);

    rook_flat_destroy(flat);
    rook_dict_destroy(hooked);
    rook_dict_destroy(dict);
    rook_map_destroy(map);
    rook_nodes_destroy(nodes);
    rook_placement_destroy(placement);
    rook_prefix_destroy(prefix);
}

#define WRITER(function, bytes)                                            \
    {                                                                      \
        .name = "writer_is_throttled_for_what_it_retires (" #function ")", \
        .test_func = writer_is_throttled_for_what_it_retires,              \
        .initial_state = &(struct writer){function, bytes},                \
    }

int main(void)
{
    const struct CMUnitTest tests[] = {
        WRITER(overwrite, KIB),
        WRITER(overwrite_in_a_read_section, KIB),
        WRITER(overwrite_in_a_dict_scan, KIB),
        WRITER(overwrite_in_a_flat_scan, KIB),
        WRITER(overwrite_in_a_flat_sample, KIB),
        WRITER(overwrite_in_an_update, KIB),
        WRITER(overwrite_an_owner, 100),
        WRITER(churn_long_keys, LONG_KEY),
        WRITER(use_a_table_once, 2 * KIB),
        WRITER(use_a_table_once_in_a_read_section, 2 * KIB),
        WRITER(use_a_placement_once, 8 * KIB),
        WRITER(churn_keys, 16),
        WRITER(resize, 16 * KIB),
        WRITER(free_a_block, KIB),
        WRITER(defer, 512),
        WRITER(reroute, KIB),
        WRITER(replace_nodes, 8 * KIB),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
