/*
 * Resident memory, with the default allocator. Each case runs in a process of its own, and its
 * figure is the kernel's high-water mark, less what the process had with its threads started.
 */
#include "base/random.h"
#include "fixture.h"

#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

enum { ALLOWANCE = 16 * MIB };

struct flood {
    const char *name;
    rook_cache_options options;
    size_t writers;
    enum { PUTS, LOADS, UPDATES } call;
    bool takes_turns; /* only a few of the writers work in each phase */
    size_t keys;      /* 0: none is used twice */
    size_t phase_bytes;
    size_t sizes[6]; /* one for each phase, until a 0 */

    rook_cache *cache;
    pthread_barrier_t barrier;
    size_t baseline;
};

static size_t status_bytes(const char *format)
{
    FILE *file = fopen("/proc/self/status", "r");
    require(file);
    size_t kib = 0;
    for (char line[200]; fgets(line, sizeof line, file) && sscanf(line, format, &kib) != 1;)
        continue;
    (void)fclose(file);
    return kib * KIB;
}

static rook_cache_action draft_copy(const rook_bytes *current, rook_cache_draft *draft, void *value)
{
    (void)current;
    const rook_bytes *bytes = value;
    void *room = rook_cache_draft_value(draft, bytes->size, 0);
    if (room)
        memcpy(room, bytes->data, bytes->size);
    return ROOK_CACHE_STORE;
}

static rook_status load_copy(rook_bytes key, rook_cache_draft *draft, void *value)
{
    (void)key;
    (void)draft_copy(NULL, draft, value);
    return ROOK_OK;
}

static void write_once(const struct flood *flood, uint64_t key, size_t size)
{
    rook_bytes value = value_of_key(key, size);
    if (flood->call == PUTS)
        put_key(flood->cache, key, size, 0);
    else if (flood->call == UPDATES)
        require(rook_cache_update(flood->cache, KEY(key), draft_copy, &value) == ROOK_OK);
    else
        require(rook_cache_get_or_load(flood->cache, KEY(key), load_copy, &value, NULL, 0, NULL) ==
                ROOK_TOO_LARGE);
}

static void write_phases(size_t thread, void *context)
{
    enum { TURNS = 8, OVERHEAD = 100 };
    struct flood *flood = context;
    uint64_t stream = thread << 40;
    if (thread == 0)
        flood->baseline = status_bytes("VmRSS: %zu");
    for (size_t phase = 0; flood->sizes[phase]; phase++) {
        (void)pthread_barrier_wait(&flood->barrier);
        size_t writes = flood->phase_bytes / (flood->sizes[phase] + OVERHEAD) / flood->writers;
        if (flood->takes_turns)
            writes *= thread % TURNS == phase ? TURNS : 0;
        for (size_t i = 0; i < writes; i++) {
            uint64_t key = random_next(&stream);
            write_once(flood, flood->keys ? key % flood->keys : key, flood->sizes[phase]);
            /* Some entries of each size stay for good, scattered over the memory. */
            if (i % 64 == 0)
                (void)request_key(flood->cache, ~(phase << 20 | thread << 10 | i / 64 % 8));
        }
    }
}

static bool flood_stays_within_bound(struct flood *flood)
{
    flood->options.size = sizeof flood->options;
    require(rook_cache_create(&flood->options, &flood->cache) == ROOK_OK);
    require(pthread_barrier_init(&flood->barrier, NULL, (unsigned)flood->writers) == 0);
    run_threads(flood->writers, write_phases, flood);
    size_t peak = status_bytes("VmHWM: %zu") - flood->baseline;
    size_t max_bytes = flood->options.max_bytes;
    size_t bound =
        ALLOWANCE + (max_bytes ? max_bytes + max_bytes / 4 : 2 * payload_bytes(flood->cache));
    printf("%s: %.1f MiB of %.1f\n", flood->name, (double)peak / MIB, (double)bound / MIB);
    if (peak > bound)
        return false;

    require(rook_cache_clear(flood->cache) == ROOK_OK && rook_barrier() == ROOK_OK);
    return status_bytes("VmRSS: %zu") <= flood->baseline + ALLOWANCE;
}

static void resident_memory_stays_within_its_bound(void **state)
{
    (void)fflush(stdout);
    pid_t child = fork();
    assert_true(child >= 0);
    if (!child) {
        bool holds = flood_stays_within_bound(*state);
        (void)fflush(stdout);
        _exit(!holds);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

static void ignore_removal(rook_bytes key, rook_bytes value, rook_cache_cause cause, void *context)
{
    (void)key;
    (void)value;
    (void)cause;
    (void)context;
}

#define SHIFTING .sizes = {10, 300000, 1000, 20000, 10}
#define FLOOD(label, ...)                                                     \
    {                                                                         \
        .name = (label), .test_func = resident_memory_stays_within_its_bound, \
        .initial_state = &(struct flood){.name = (label), __VA_ARGS__},       \
    }

int main(void)
{
    const struct CMUnitTest tests[] = {
        FLOOD("64 writers", .options.max_bytes = 48 * MIB, .writers = 64, .phase_bytes = 80 * MIB,
              SHIFTING),
        FLOOD("writers by turns", .options.max_bytes = 24 * MIB, .writers = 32, .takes_turns = true,
              .phase_bytes = 40 * MIB, SHIFTING),
        FLOOD("256 writers, small cache", .options.max_bytes = MIB, .writers = 256,
              .phase_bytes = 160 * MIB, .sizes = {300000, 15000, 1000}),
        FLOOD("with a hook", .options = {.max_bytes = 8 * MIB, .removed = ignore_removal},
              .writers = 64, .phase_bytes = 40 * MIB, SHIFTING),
        FLOOD("loads", .options.max_bytes = 4 * MIB, .writers = 64, .call = LOADS,
              .phase_bytes = 40 * MIB, SHIFTING),
        FLOOD("updates", .options.max_bytes = 4 * MIB, .writers = 128, .call = UPDATES,
              .phase_bytes = 80 * MIB, .sizes = {300000, 1000}),
        FLOOD("max_entries alone", .options.max_entries = 40000, .writers = 64, .keys = 50000,
              .phase_bytes = 300 * MIB, .sizes = {1000}),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
