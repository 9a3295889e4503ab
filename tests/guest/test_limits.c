/* Hosts that lock their memory, limit their address space, or want their memory back. */
#include "guest/host.h"

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MIB = 1 << 20, NOT_PERMITTED = 0 };
enum measure { MAPPED, RESIDENT };

static size_t bytes_now(enum measure measure)
{
    size_t pages[2] = {0};
    FILE *file = fopen("/proc/self/statm", "r");
    require(file && fscanf(file, "%zu %zu", &pages[MAPPED], &pages[RESIDENT]) == 2);
    require(fclose(file) == 0);
    return pages[measure] * (size_t)sysconf(_SC_PAGESIZE);
}

/* The parent never uses the library, so each child starts afresh. */
static size_t in_child(size_t (*body)(size_t), size_t argument)
{
    int ends[2];
    require(pipe(ends) == 0);
    size_t result = 0;
    pid_t child = fork();
    if (child == 0) {
        result = body(argument);
        _exit(write(ends[1], &result, sizeof result) != sizeof result);
    }
    int status = 0;
    require(waitpid(child, &status, 0) == child && status == 0);
    require(read(ends[0], &result, sizeof result) == sizeof result);
    require(close(ends[0]) == 0 && close(ends[1]) == 0);
    return result;
}

/* The reclaimer's stack is locked too, and its size is the host's choice. */
static bool lock_memory(void)
{
    void *trial = mmap(NULL, 512 * MIB, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    require(trial != MAP_FAILED);
    if (mlockall(MCL_CURRENT | MCL_FUTURE) != 0)
        return false;
    require(munmap(trial, 512 * MIB) == 0);
    await_reclaimer();
    return true;
}

static size_t locked_for_keys(size_t keys)
{
    if (!lock_memory())
        return NOT_PERMITTED;
    size_t before = bytes_now(RESIDENT);
    fill(new_map(ROOK_ENGINE_DEFAULT), 0, keys);
    require(rook_barrier() == ROOK_OK);
    return bytes_now(RESIDENT) - before;
}

static void locked_memory_grows_with_use(void **state)
{
    (void)state;
    size_t locked = in_child(locked_for_keys, 100000);
    if (locked == NOT_PERMITTED)
        skip();
    assert_in_range(locked, 1, 12 * MIB);
    assert_in_range(in_child(locked_for_keys, 1000000), 1, 48 * MIB);
}

static void limit_address_space(size_t room)
{
    struct rlimit limit;
    require(getrlimit(RLIMIT_AS, &limit) == 0);
    limit.rlim_cur = bytes_now(MAPPED) + room;
    require(setrlimit(RLIMIT_AS, &limit) == 0);
}

/* A refusal counts only if it stands once all that was retired has been released. */
static size_t keys_in_a_map(size_t room)
{
    limit_address_space(room);
    rook_map *map = new_map(ROOK_ENGINE_DEFAULT);
    await_reclaimer();
    uint64_t key = 0;
    while (rook_map_put(map, key, key, NULL) == ROOK_OK ||
           (rook_barrier() == ROOK_OK && rook_map_put(map, key, key, NULL) == ROOK_OK))
        key++;
    return key;
}

static size_t keys_in_a_dict(size_t room)
{
    static char filler[200];
    limit_address_space(room);
    rook_dict *dict = NULL;
    require(rook_dict_create(NULL, NULL, &dict) == ROOK_OK);
    await_reclaimer();
    uint64_t number = 0;
    rook_bytes key = {&number, sizeof number};
    rook_bytes value = {filler, sizeof filler};
    while (rook_dict_put(dict, key, value) == ROOK_OK ||
           (rook_barrier() == ROOK_OK && rook_dict_put(dict, key, value) == ROOK_OK))
        number++;
    return number;
}

/* Between these, glibc finds the room to reserve 64 MiB for a thread that calls malloc. */
static void expect_more_keys_in_more_room(size_t (*keys_in)(size_t), size_t most_bytes_per_key)
{
    const size_t rooms[] = {70, 125, 145, 210};
    size_t fewer = 0;
    for (size_t i = 0; i < sizeof rooms / sizeof *rooms; i++) {
        size_t keys = in_child(keys_in, rooms[i] * MIB);
        print_message("%zu MiB: %zu keys\n", rooms[i], keys);
        assert_true(keys >= fewer && keys >= rooms[i] * MIB / most_bytes_per_key);
        fewer = keys;
    }
}

static void more_address_space_never_holds_fewer_keys(void **state)
{
    (void)state;
    expect_more_keys_in_more_room(keys_in_a_map, 64);
    expect_more_keys_in_more_room(keys_in_a_dict, 400);
}

/* What the manual says to call. One key in a thousand stays, and pins its page. */
static size_t percent_resident_after_trimming(size_t keys)
{
    static char filler[100];
    size_t before = bytes_now(RESIDENT);
    rook_dict *dict = NULL;
    require(rook_dict_create(NULL, NULL, &dict) == ROOK_OK);
    uint64_t number = 0;
    rook_bytes key = {&number, sizeof number};
    for (number = 0; number < keys; number++)
        require(rook_dict_put(dict, key, (rook_bytes){filler, sizeof filler}) == ROOK_OK);
    size_t full = bytes_now(RESIDENT) - before;
    for (number = 0; number < keys; number++)
        require(number % 1000 == 0 || rook_dict_remove(dict, key) == ROOK_OK);

    require(rook_dict_shrink(dict) == ROOK_OK && rook_barrier() == ROOK_OK);
    malloc_trim(0);
    return 100 * (bytes_now(RESIDENT) - before) / full;
}

static void a_barrier_and_malloc_trim_return_the_memory_of_removed_entries(void **state)
{
    (void)state;
    assert_in_range(in_child(percent_resident_after_trimming, 300000), 0, 15);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(locked_memory_grows_with_use),
        cmocka_unit_test(more_address_space_never_holds_fewer_keys),
        cmocka_unit_test(a_barrier_and_malloc_trim_return_the_memory_of_removed_entries),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
