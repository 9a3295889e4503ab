/* A machine with many processors, which this program's sysconf() makes up. */
#include "support/counting_allocator.h"
#include "support/test.h"
#include "sync/shard.h"

#include <unistd.h>

enum { PROCESSORS = 96, EXPECTED_SHARDS = 256 };

/* NOLINTBEGIN(bugprone-reserved-identifier): the names that the linker's --wrap gives */
long __real_sysconf(int name);

long __wrap_sysconf(int name)
{
    return name == _SC_NPROCESSORS_ONLN ? PROCESSORS : __real_sysconf(name);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static rook_dict *dict;
static rook_deferred nodes[MOST_SHARDS];
static bool is_taken[MOST_SHARDS];
static atomic_size_t releases;

static void count_release(rook_deferred *node)
{
    (void)node;
    releases++;
}

static void retire_in_own_shard(size_t index, void *unused)
{
    (void)index;
    (void)unused;
    unsigned shard = this_shard();
    require(shard < EXPECTED_SHARDS && !is_taken[shard]);
    is_taken[shard] = true;
    rook_bytes key = {&shard, sizeof shard};
    require(rook_dict_put(dict, key, key) == ROOK_OK && rook_dict_put(dict, key, key) == ROOK_OK);
    rook_defer(&nodes[shard], count_release);
}

static void each_processor_has_two_shards_and_a_drain_takes_them_all(void **state)
{
    (void)state;
    struct counting_allocator counting;
    counting_init(&counting);
    rook_options options = ROOK_OPTIONS_INIT;
    options.allocator = &counting.allocator;
    assert_int_equal(rook_dict_create(&options, NULL, &dict), ROOK_OK);
    assert_int_equal(rook_shard_count(), EXPECTED_SHARDS);

    for (size_t i = 0; i < EXPECTED_SHARDS; i++)
        run_threads(1, retire_in_own_shard, NULL);
    assert_int_equal(rook_dict_size(dict), EXPECTED_SHARDS);
    rook_dict_destroy(dict);
    assert_int_equal(releases, EXPECTED_SHARDS);
    assert_int_equal(counting.blocks, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_processor_has_two_shards_and_a_drain_takes_them_all),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
