#include "fixture.h"

#include "base/random.h"

enum { VALUE_STARTS = 4093 };

static unsigned char noise[LARGEST_TEST_VALUE + VALUE_STARTS];

__attribute__((constructor)) static void make_noise(void)
{
    uint64_t stream = 1;
    for (size_t i = 0; i < sizeof noise; i++)
        noise[i] = (unsigned char)random_next(&stream);
}

rook_bytes value_of_key(uint64_t key, size_t size)
{
    require(size <= LARGEST_TEST_VALUE);
    return (rook_bytes){noise + key % VALUE_STARTS, size};
}

static uint64_t read_fixture_clock(void *context)
{
    struct cache_fixture *f = context;
    atomic_fetch_add_explicit(&f->clock_reads, 1, memory_order_relaxed);
    return atomic_load_explicit(&f->now, memory_order_relaxed);
}

static void count_removal(rook_bytes key, rook_bytes value, rook_cache_cause cause, void *context)
{
    uint64_t number = 0;
    require(key.size == sizeof number);
    memcpy(&number, key.data, sizeof number);
    require(bytes_are(value, value_of_key(number, value.size)));
    ((struct cache_fixture *)context)->removals[cause]++;
}

void fixture_prepare(struct cache_fixture *f)
{
    counting_init(&f->counting);
    f->table.size = sizeof f->table;
    f->table.allocator = &f->counting.allocator;
    f->options.size = sizeof f->options;
    f->options.now_ns = read_fixture_clock;
    f->options.context = f;
    f->options.table = &f->table;
    if (f->counts_removals)
        f->options.removed = count_removal;
}

void fixture_open(struct cache_fixture *f)
{
    fixture_prepare(f);
    require(rook_cache_create(&f->options, &f->cache) == ROOK_OK);
}

void fixture_close(struct cache_fixture *f)
{
    rook_cache_destroy(f->cache);
    require(f->counting.blocks == 0);
}

rook_cache_stats fixture_stats(const struct cache_fixture *f)
{
    rook_cache_stats stats = ROOK_CACHE_STATS_INIT;
    require(rook_cache_statistics(f->cache, &stats) == ROOK_OK);
    return stats;
}

void put_key(rook_cache *cache, uint64_t key, size_t size, uint64_t ttl_ns)
{
    require(rook_cache_put(cache, KEY(key), value_of_key(key, size), ttl_ns) == ROOK_OK);
}

bool holds_key(const rook_cache *cache, uint64_t key)
{
    rook_bytes value;
    rook_read_begin();
    bool holds = rook_cache_peek(cache, KEY(key), &value, NULL);
    require(!holds || bytes_are(value, value_of_key(key, value.size)));
    rook_read_end();
    return holds;
}

bool request_key(rook_cache *cache, uint64_t key)
{
    if (rook_cache_find(cache, KEY(key), NULL))
        return true;
    put_key(cache, key, 0, 0);
    return false;
}

struct payload {
    size_t entries;
    size_t bytes;
};

static void add_payload(rook_bytes key, rook_bytes value, uint64_t ttl_ns, void *context)
{
    (void)ttl_ns;
    struct payload *payload = context;
    payload->entries++;
    payload->bytes += key.size + value.size;
}

size_t payload_bytes(const rook_cache *cache)
{
    struct payload payload = {0};
    rook_cursor cursor = {{0}};
    rook_status status = ROOK_OK;
    while (status == ROOK_OK)
        status = rook_cache_scan(cache, &cursor, add_payload, &payload);
    require(status == ROOK_DONE && payload.entries == rook_cache_size(cache));
    return payload.bytes;
}
