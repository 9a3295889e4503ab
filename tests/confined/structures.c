/* The tour's stops at the structures beside the tables, and at the reclaimer. */
#include "support/eventually.h"
#include "tour.h"

#include <limits.h>
#include <stdatomic.h>

static uint64_t numbers[SOME_KEYS];
static rook_bytes keys[SOME_KEYS], values[SOME_KEYS];

static rook_perfect *build_perfect(const rook_options *options)
{
    for (size_t i = 0; i < SOME_KEYS; i++) {
        numbers[i] = i;
        keys[i] = BYTES(numbers[i]);
    }
    rook_perfect *table = NULL;
    must(rook_perfect_build(options, keys, keys, SOME_KEYS, NULL, &table));
    return table;
}

static void copy_to_dict(rook_bytes key, rook_bytes value, void *dict)
{
    must(rook_dict_put(dict, key, value));
}

void tour_perfect(const rook_options *options)
{
    static bool found[SOME_KEYS];
    rook_perfect *table = build_perfect(options);
    require(rook_perfect_find(table, keys[0], NULL));
    require(rook_perfect_find_many(table, keys, SOME_KEYS, values, found) == SOME_KEYS);
    must(rook_perfect_statistics(table, &(rook_perfect_shape)ROOK_PERFECT_SHAPE_INIT));

    rook_dict *dict = NULL;
    must(rook_dict_create(options, NULL, &dict));
    for (rook_cursor cursor = {{0}};
         rook_perfect_scan(table, &cursor, copy_to_dict, dict) == ROOK_OK;)
        continue;
    rook_perfect_destroy(table);
    must(rook_perfect_build_from_dict(options, dict, &table));
    require(rook_perfect_size(table) == SOME_KEYS);
    rook_perfect_destroy(table);
    rook_dict_destroy(dict);
}

void tour_perfect_file(const rook_options *options)
{
    rook_perfect *table = build_perfect(options);
    must(rook_perfect_save(table, SAVED_PATH));
    must(rook_perfect_save(table, SAVED_PATH)); /* replacing a file takes more */
    rook_perfect_destroy(table);
    must(rook_perfect_open(options, SAVED_PATH, &table));
    require(rook_perfect_size(table) == SOME_KEYS);
    rook_perfect_destroy(table);
}

static bool count_key(rook_bits key, uint64_t value, void *count)
{
    (void)key, (void)value;
    return ++*(size_t *)count;
}

void tour_prefix(const rook_options *options)
{
    static uint64_t words[ROOK_PREFIX_MAX_BITS / CHAR_BIT / sizeof(uint64_t)];
    const rook_bits key = {words, sizeof *words * CHAR_BIT},
                    longest = {words, ROOK_PREFIX_MAX_BITS};
    rook_prefix *prefix = NULL;
    must(rook_prefix_create(options, &prefix));
    for (words[0] = 0; words[0] < SOME_KEYS; words[0]++)
        must(rook_prefix_put(prefix, key, 0));
    must(rook_prefix_compare_exchange(prefix, longest, (rook_state){0}, (rook_state){1, true},
                                      NULL));
    require(rook_prefix_get(prefix, longest, NULL));
    require(rook_prefix_match(prefix, longest, NULL, NULL));
    require(rook_prefix_nearest(prefix, longest, NULL, NULL));

    size_t count = 0;
    must(rook_prefix_list(prefix, (rook_bits){0}, count_key, &count));
    require(count == rook_prefix_size(prefix));
    for (words[0] = 1; words[0] < SOME_KEYS; words[0]++)
        must(rook_prefix_remove(prefix, key));
    rook_prefix_destroy(prefix);
}

void tour_placement(const rook_options *options)
{
    enum { NODES = 40 };
    static char names[NODES][sizeof "node-00"];
    static rook_node nodes[NODES];
    for (size_t i = 0; i < NODES; i++) {
        snprintf(names[i], sizeof *names, "node-%zu", i);
        nodes[i] = (rook_node){names[i], 1, i};
    }
    for (rook_strategy strategy = ROOK_PLACE_RING; strategy <= ROOK_PLACE_KETAMA; strategy++) {
        rook_placement *placement = NULL;
        must(rook_placement_create(options, strategy, &placement));
        must(rook_placement_set(placement, nodes, NODES));
        must(rook_placement_leave(placement, names[0]));
        must(rook_placement_join(placement, nodes[0]));
        for (size_t replicas = 1; replicas <= rook_placement_size(placement); replicas++)
            require(rook_placement_locate(placement, BYTES(names), replicas, numbers) == replicas);
        rook_placement_destroy(placement);
    }
}

static atomic_size_t releases;

static void count_release(rook_deferred *node)
{
    (void)node;
    releases++;
}

void tour_reclamation(const rook_options *options)
{
    (void)options;
    static rook_deferred node;
    releases = 0;
    rook_defer(&node, count_release);
    must(rook_barrier());
    require(releases == 1);

    rook_defer(&node, count_release); /* this one is left to the reclaimer */
    eventually(releases == 2);
    must(rook_reclaimer_usage(&(rook_backlog)ROOK_BACKLOG_INIT));
    rook_reclaimer_set_limit(0);
    rook_before_fork();
    rook_after_fork_parent();
    require(*rook_version() && *rook_strerror(ROOK_OK));
}
