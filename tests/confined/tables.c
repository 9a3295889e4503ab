/* The tour's stops at the tables. Large arrays are static, to leave the stack to the library. */
#include "tour.h"

static uint64_t numbers[BATCH], values[BATCH];
static rook_bytes keys[BATCH], borrowed[BATCH];
static bool found[BATCH];
static rook_statistics statistics = ROOK_STATISTICS_INIT;
static rook_usage usage = ROOK_USAGE_INIT;

static void prepare_batch(void)
{
    for (size_t i = 0; i < BATCH; i++) {
        numbers[i] = i;
        keys[i] = BYTES(numbers[i]);
    }
}

static rook_state increment(rook_state current, void *unused)
{
    (void)unused;
    return (rook_state){current.value + 1, true};
}

static void copy_pair(uint64_t key, uint64_t value, void *copy)
{
    must(rook_map_put(copy, key, value, NULL));
}

/* Each kind of write has resizes of its own. */
static void grow_map(rook_map *map)
{
    for (uint64_t key = 0; key < MANY_KEYS; key += BATCH) {
        for (size_t i = 0; i < BATCH; i++)
            numbers[i] = key + i;
        must(rook_map_put_many(map, numbers, values, BATCH / 2, NULL));
        must(rook_map_add_many(map, numbers, values, BATCH, NULL));
        must(rook_map_insert(map, ~key, 0, NULL));
        must(rook_map_add(map, ~key - 1, 1, NULL));
        must(rook_map_update(map, ~key - 2, increment, NULL, NULL));
        must(
            rook_map_compare_exchange(map, ~key - 3, (rook_state){0}, (rook_state){1, true}, NULL));
    }
}

void tour_map(const rook_options *options)
{
    rook_map *map = NULL, *copy = NULL;
    must(rook_map_create(options, &map));
    must(rook_map_create(options, &copy));
    grow_map(map);
    require(rook_map_get(map, 1, NULL));
    require(rook_map_get_many(map, numbers, BATCH, values, found) == BATCH);
    require(rook_map_sample(map, BATCH, numbers, values) == BATCH);
    must(rook_map_statistics(map, &statistics));
    must(rook_map_usage(map, &usage));

    rook_cursor cursor;
    must(rook_cursor_part(0, 8, &cursor));
    while (rook_map_scan(map, &cursor, copy_pair, copy) == ROOK_OK)
        continue;
    require(rook_map_size(copy) > SOME_KEYS);
    must(rook_map_clear(copy));

    /* A sparse table is sampled in another way. */
    must(rook_map_reserve(copy, MANY_KEYS));
    for (uint64_t key = 0; key < 8; key++)
        must(rook_map_put(copy, key, key, NULL));
    require(rook_map_sample(copy, 1, numbers, values) == 1);

    for (uint64_t key = 0; key < MANY_KEYS; key++)
        must(rook_map_remove(map, key, NULL));
    must(rook_map_shrink(map));
    rook_map_retire(copy);
    rook_map_destroy(map);
}

static rook_flat_action store(void *value, bool present, void *unused)
{
    (void)value, (void)present, (void)unused;
    return ROOK_FLAT_STORE;
}

static void count_entry(rook_bytes key, const void *value, void *count)
{
    (void)key, (void)value;
    ++*(size_t *)count;
}

static void tour_flat_of(const rook_options *options, size_t key_size, size_t value_size)
{
    static uint64_t words[ROOK_FLAT_MAX_KEY / sizeof(uint64_t)];
    const rook_bytes key = {words, key_size == ROOK_FLAT_STRING ? sizeof words : key_size};
    rook_flat *flat = NULL;
    must(rook_flat_create(options, key_size, value_size, &flat));
    for (words[0] = 0; words[0] < 4 * SOME_KEYS; words[0]++) {
        must(words[0] % 4 == 0   ? rook_flat_insert(flat, key, values, NULL)
             : words[0] % 4 == 1 ? rook_flat_put(flat, key, values, NULL, NULL)
             : words[0] % 4 == 2 ? rook_flat_add(flat, key, values, NULL)
                                 : rook_flat_update(flat, key, store, NULL));
    }
    words[0] = 0;
    require(rook_flat_get(flat, key, values));
    must(rook_flat_compare_exchange(flat, key, values, values));
    require(rook_flat_get_many(flat, &key, 1, values, found) == 1);

    size_t count = 0;
    for (rook_cursor cursor = {{0}}; rook_flat_scan(flat, &cursor, count_entry, &count) == ROOK_OK;)
        continue;
    require(count == rook_flat_size(flat));
    require(rook_flat_sample(flat, BATCH, count_entry, &count) == BATCH);
    must(rook_flat_statistics(flat, &statistics));
    must(rook_flat_usage(flat, &usage));
    must(rook_flat_reserve(flat, 2 * count));
    must(rook_flat_shrink(flat));
    for (; words[0] < 3 * SOME_KEYS; words[0]++)
        must(rook_flat_remove(flat, key, NULL));
    if (key_size == ROOK_FLAT_STRING) {
        rook_flat_retire(flat);
        must(rook_barrier());
        return;
    }
    must(rook_flat_clear(flat));
    rook_flat_destroy(flat);
}

void tour_flat(const rook_options *options)
{
    tour_flat_of(options, 16, 32);
    tour_flat_of(options, ROOK_FLAT_MAX_KEY, ROOK_FLAT_MAX_VALUE);
    tour_flat_of(options, ROOK_FLAT_STRING, 8);
}

static uint64_t hash_in_groups(rook_bytes key, void *unused)
{
    (void)unused;
    return *(const uint64_t *)key.data / 2;
}

static void ignore_entry(rook_bytes key, rook_bytes value, void *unused)
{
    (void)key, (void)value, (void)unused;
}

static rook_dict_action store_byte(const rook_bytes *current, rook_dict_draft *draft, void *unused)
{
    (void)current, (void)unused;
    *(char *)rook_dict_draft_value(draft, 1) = 0;
    return ROOK_DICT_STORE;
}

static void write_each_way(rook_dict *dict, uint64_t number)
{
    rook_bytes key = BYTES(number), value = key;
    rook_read_begin();
    must(rook_dict_insert(dict, key, key));
    must(rook_dict_take(dict, key, &value));
    must(rook_dict_find_or_insert(dict, key, key, &value));
    must(rook_dict_remove_if(dict, key, value));
    must(rook_dict_update(dict, key, store_byte, NULL));
    must(rook_dict_exchange(dict, key, key, &value, NULL));
    must(rook_dict_replace(dict, key, key));
    require(rook_dict_find(dict, key, &value));
    must(rook_dict_replace_if(dict, key, value, key));
    rook_read_end();
    must(rook_dict_remove(dict, key));
    must(rook_dict_put(dict, key, key));
}

static void tour_dict_with(const rook_options *options, const rook_dict_hooks *hooks)
{
    rook_dict *dict = NULL;
    must(rook_dict_create(options, hooks, &dict));
    for (uint64_t number = 0; number < SOME_KEYS; number++)
        write_each_way(dict, number);

    prepare_batch();
    must(rook_dict_get(dict, keys[0], values, sizeof values, NULL));
    rook_read_begin();
    require(rook_dict_find_many(dict, keys, BATCH, borrowed, found) == BATCH);
    require(rook_dict_sample(dict, BATCH, keys, borrowed) == BATCH);
    rook_read_end();
    for (rook_cursor cursor = {{0}}; rook_dict_scan(dict, &cursor, ignore_entry, NULL) == ROOK_OK;)
        continue;
    must(rook_dict_statistics(dict, &statistics));
    must(rook_dict_usage(dict, &usage));
    must(rook_dict_reserve(dict, 2 * rook_dict_size(dict)));
    must(rook_dict_shrink(dict));
    if (hooks) {
        rook_dict_destroy(dict);
        return;
    }
    must(rook_dict_clear(dict));
    rook_dict_retire(dict);
}

void tour_dict(const rook_options *options)
{
    rook_dict_hooks hooks = ROOK_DICT_HOOKS_INIT;
    hooks.hash = hash_in_groups;
    hooks.release = ignore_entry;
    tour_dict_with(options, NULL);
    tour_dict_with(options, &hooks);
}
