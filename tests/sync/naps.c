/*
 * However a writer retires memory, it comes to answer for it, and where a nap holds nobody up. This
 * program stands in for the nap. It writes again there, which would hang under a table's lock.
 */
#include "support/test.h"
#include "sync/reclaim.h"

enum { KIB = 1 << 10, RETIRED = 1024 * KIB, LONG_KEY = 4 * KIB };

struct writer {
    void (*write)(uint64_t turn);
    size_t bytes; /* what one write weighs at least */
};

static rook_dict *dict;
static rook_dict *hooked;
static rook_flat *flat;
static rook_prefix *prefix;
static rook_placement *placement;

static size_t answered_for;
static bool may_write_in_nap;

/* NOLINTNEXTLINE(bugprone-reserved-identifier): the name that the linker's --wrap gives */
void __wrap_rook_pace_nap(size_t bytes, size_t (*backlog)(void))
{
    (void)backlog;
    require(!in_read_section());
    answered_for += bytes;
    if (!may_write_in_nap)
        return;
    may_write_in_nap = false;
    (void)rook_prefix_remove(prefix, (rook_bits){"absent", 48});
    (void)rook_placement_leave(placement, "absent");
    may_write_in_nap = true;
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
    rook_node nodes[] = {{"one", 1, 0}, {"other", 1, turn}};
    require(rook_placement_set(placement, nodes, 2) == ROOK_OK);
}

static void use_a_table_once(uint64_t turn)
{
    rook_map *map = NULL;
    require(rook_map_create(NULL, &map) == ROOK_OK);
    require(rook_map_put(map, turn, turn, NULL) == ROOK_OK);
    rook_map_retire(map);
}

static void ignore_release(rook_bytes released, rook_bytes value, void *context)
{
    (void)released;
    (void)value;
    (void)context;
}

static void writer_answers_for_what_it_retires(void **state)
{
    rook_dict_hooks hooks = ROOK_DICT_HOOKS_INIT;
    hooks.release = ignore_release;
    assert_int_equal(rook_prefix_create(NULL, &prefix), ROOK_OK);
    assert_int_equal(rook_placement_create(NULL, ROOK_PLACE_RING, &placement), ROOK_OK);
    assert_int_equal(rook_dict_create(NULL, NULL, &dict), ROOK_OK);
    assert_int_equal(rook_dict_create(NULL, &hooks, &hooked), ROOK_OK);
    assert_int_equal(rook_flat_create(NULL, ROOK_FLAT_STRING, 0, &flat), ROOK_OK);
    assert_int_equal(rook_flat_insert(flat, key, NULL, NULL), ROOK_OK);
    overwrite(0);

    const struct writer *writer = *state;
    answered_for = 0;
    may_write_in_nap = true;
    for (uint64_t turn = 0; turn < RETIRED / writer->bytes; turn++)
        writer->write(turn);
    may_write_in_nap = false;
    assert_true(answered_for >= RETIRED * 3 / 4);

    rook_flat_destroy(flat);
    rook_dict_destroy(hooked);
    rook_dict_destroy(dict);
    rook_placement_destroy(placement);
    rook_prefix_destroy(prefix);
}

#define WRITER(function, bytes)                                       \
    {                                                                 \
        .name = "writer_answers_for_what_it_retires (" #function ")", \
        .test_func = writer_answers_for_what_it_retires,              \
        .initial_state = &(struct writer){function, bytes},           \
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
        WRITER(reroute, KIB),
        WRITER(replace_nodes, 8 * KIB),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
