/*
 * Far more writers than processors, of every kind that retires memory. Each flood runs in a process
 * of its own, whose peak resident size is the verdict.
 */
#include "base/compiler.h"
#include "support/test.h"

#include <stdatomic.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { KIB = 1 << 10, MIB = 1 << 20, MOST_RESIDENT = 128 * MIB, FLOOD_BYTES = 512 * MIB };

struct flood {
    size_t writers;
    void (*write)(const struct flood *flood, size_t writer, uint64_t turn);
    size_t bytes; /* about what one write retires */
    uint64_t keys;
    bool hooked;
};

static rook_dict *dict;
static rook_map *map;
static rook_flat *flat;
static rook_prefix *prefix;
static rook_placement *placement;
static char filler[MIB];

static void overwrite(const struct flood *flood, size_t writer, uint64_t turn)
{
    uint64_t key = (writer + turn) % flood->keys;
    rook_bytes value = {filler, flood->bytes};
    require(rook_dict_put(dict, (rook_bytes){&key, sizeof key}, value) == ROOK_OK);
}

static void overwrite_in_a_read_section(const struct flood *flood, size_t writer, uint64_t turn)
{
    rook_read_begin();
    overwrite(flood, writer, turn);
    rook_read_end();
}

static rook_dict_action draft_filler(const rook_bytes *current, rook_dict_draft *draft, void *size)
{
    (void)current;
    void *value = rook_dict_draft_value(draft, *(size_t *)size);
    require(value);
    memcpy(value, filler, *(size_t *)size);
    return ROOK_DICT_STORE;
}

static void update(const struct flood *flood, size_t writer, uint64_t turn)
{
    uint64_t key = (writer + turn) % flood->keys;
    size_t size = flood->bytes;
    require(rook_dict_update(dict, (rook_bytes){&key, sizeof key}, draft_filler, &size) == ROOK_OK);
}

static void free_node(rook_deferred *node)
{
    free(node);
}

static void defer(const struct flood *flood, size_t writer, uint64_t turn)
{
    rook_deferred *node = malloc(flood->bytes);
    require(node);
    rook_defer(memset(node, (int)(writer + turn), flood->bytes), free_node);
}

static void resize(const struct flood *flood, size_t writer, uint64_t turn)
{
    (void)writer;
    (void)turn;
    static _Thread_local rook_map *own;
    require(own || rook_map_create(NULL, &own) == ROOK_OK);
    require(rook_map_reserve(own, flood->keys) == ROOK_OK);
    require(rook_map_shrink(own) == ROOK_OK);
}

/* Ever new keys leave tombstones, so the segment is rebuilt again and again. */
static void churn(const struct flood *flood, size_t writer, uint64_t turn)
{
    uint64_t key = turn * flood->writers + writer;
    require(rook_map_put(map, key, 0, NULL) == ROOK_OK);
    require(rook_map_remove(map, key, NULL) == ROOK_OK);
}

static void churn_long_keys(const struct flood *flood, size_t writer, uint64_t turn)
{
    uint64_t words[4 * KIB / sizeof(uint64_t)] = {writer, turn};
    rook_bytes key = {words, flood->bytes};
    require(rook_flat_insert(flat, key, NULL, NULL) == ROOK_OK);
    require(rook_flat_remove(flat, key, NULL) == ROOK_OK);
}

static void reroute(const struct flood *flood, size_t writer, uint64_t turn)
{
    uint64_t words[KIB / sizeof(uint64_t)] = {writer, turn};
    rook_bits key = {words, flood->bytes * 8};
    require(rook_prefix_put(prefix, key, 0) == ROOK_OK);
    require(rook_prefix_remove(prefix, key) == ROOK_OK);
}

static void replace_nodes(const struct flood *flood, size_t writer, uint64_t turn)
{
    (void)flood;
    rook_node nodes[] = {{"one", 1, writer}, {"other", 1, turn}};
    require(rook_placement_set(placement, nodes, 2) == ROOK_OK);
}

static void use_a_table_once(const struct flood *flood, size_t writer, uint64_t turn)
{
    rook_options options = ROOK_OPTIONS_INIT;
    options.capacity = flood->keys;
    rook_map *own = NULL;
    require(rook_map_create(&options, &own) == ROOK_OK);
    require(rook_map_put(own, writer, turn, NULL) == ROOK_OK);
    rook_map_retire(own);
}

static void grow_a_table(const struct flood *flood, size_t writer, uint64_t turn)
{
    (void)turn;
    rook_map *own = NULL;
    require(rook_map_create(NULL, &own) == ROOK_OK);
    for (uint64_t key = 0; key < flood->keys; key++)
        require(rook_map_put(own, key, writer, NULL) == ROOK_OK);
    rook_map_retire(own);
}

static void release_slowly(rook_bytes key, rook_bytes value, void *context)
{
    (void)key;
    (void)context;
    for (volatile size_t i = 0; i < value.size / 4; i++)
        continue;
}

static void write_share(size_t writer, void *context)
{
    const struct flood *flood = context;
    for (uint64_t turn = 0; turn < FLOOD_BYTES / flood->bytes / flood->writers; turn++)
        flood->write(flood, writer, turn);
}

static void run_flood(struct flood *flood)
{
    rook_dict_hooks hooks = ROOK_DICT_HOOKS_INIT;
    hooks.release = flood->hooked ? release_slowly : NULL;
    require(rook_dict_create(NULL, &hooks, &dict) == ROOK_OK);
    require(rook_map_create(NULL, &map) == ROOK_OK);
    require(rook_flat_create(NULL, ROOK_FLAT_STRING, 0, &flat) == ROOK_OK);
    require(rook_prefix_create(NULL, &prefix) == ROOK_OK);
    require(rook_placement_create(NULL, ROOK_PLACE_RING, &placement) == ROOK_OK);
    run_threads(flood->writers, write_share, flood);
}

static void memory_stays_bounded(void **state)
{
    pid_t child = fork();
    require(child >= 0);
    if (child == 0) {
        run_flood(*state);
        _exit(EXIT_SUCCESS);
    }
    int status = 0;
    struct rusage usage;
    assert_int_equal(wait4(child, &status, 0, &usage), child);
    assert_int_equal(status, 0);
    print_message("%ld MiB\n", usage.ru_maxrss / KIB);
    assert_in_range(usage.ru_maxrss * KIB, 1, MOST_RESIDENT);
}

#define FLOOD(label, ...)                                                              \
    {                                                                                  \
        .name = "memory_stays_bounded (" label ")", .test_func = memory_stays_bounded, \
        .initial_state = &(struct flood){__VA_ARGS__},                                 \
    }

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        FLOOD("overwrites", 64, overwrite, .bytes = 100, .keys = 100),
        FLOOD("256 writers", 256, overwrite, .bytes = 100, .keys = 100),
        FLOOD("large values", 256, overwrite, .bytes = MIB, .keys = 8),
        FLOOD("large updates", 256, update, .bytes = MIB, .keys = 8),
        FLOOD("release hook", 64, overwrite, .bytes = 400, .keys = 100, .hooked = true),
        FLOOD("read sections", 256, overwrite_in_a_read_section, .bytes = 400, .keys = 100),
        FLOOD("rook_defer", 64, defer, .bytes = KIB),
        FLOOD("resizes", 64, resize, .bytes = 128 * KIB, .keys = 5000),
        FLOOD("tombstones", 64, churn, .bytes = 256),
        FLOOD("long keys", 64, churn_long_keys, .bytes = 4 * KIB),
        FLOOD("prefix", 64, reroute, .bytes = KIB),
        FLOOD("placement", 64, replace_nodes, .bytes = 64 * KIB),
        FLOOD("a table per request", 64, use_a_table_once, .bytes = 32 * KIB, .keys = 1000),
        FLOOD("growing tables", 64, grow_a_table, .bytes = 256 * KIB, .keys = 5000),
    };
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
