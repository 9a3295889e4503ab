// RocksDB's two caches, with their default shards. An entry is charged for its value alone, so that
// they hold as many entries as ours.
#include "cache/contender.h"
#include "cli/exit.h"

#include <rocksdb/cache.h>

#include <cstdlib>
#include <cstring>

namespace
{

using owner = std::shared_ptr<rocksdb::Cache>;

rocksdb::Cache &cache_in(void *cache)
{
    return **static_cast<owner *>(cache);
}

rocksdb::Slice slice_of(const void *key)
{
    return {static_cast<const char *>(key), CACHED_KEY_SIZE};
}

void *create_hyper_clock(size_t max_entries)
{
    rocksdb::HyperClockCacheOptions options(max_entries * CACHED_VALUE_SIZE, CACHED_VALUE_SIZE);
    options.metadata_charge_policy = rocksdb::kDontChargeCacheMetadata;
    return new owner(options.MakeSharedCache());
}

void *create_lru(size_t max_entries)
{
    rocksdb::LRUCacheOptions options;
    options.capacity = max_entries * CACHED_VALUE_SIZE;
    options.metadata_charge_policy = rocksdb::kDontChargeCacheMetadata;
    return new owner(rocksdb::NewLRUCache(options));
}

bool look_up(void *cache, const void *key, void *value)
{
    rocksdb::Cache::Handle *handle = cache_in(cache).Lookup(slice_of(key));
    if (!handle)
        return false;
    std::memcpy(value, cache_in(cache).Value(handle), CACHED_VALUE_SIZE);
    cache_in(cache).Release(handle);
    return true;
}

void free_copy(const rocksdb::Slice &, void *copy)
{
    std::free(copy);
}

void insert_copy(void *cache, const void *key, const void *value)
{
    void *copy =
        std::memcpy(must_reallocate(nullptr, 1, CACHED_VALUE_SIZE), value, CACHED_VALUE_SIZE);
    rocksdb::Status status =
        cache_in(cache).Insert(slice_of(key), copy, CACHED_VALUE_SIZE, free_copy);
    if (!status.ok())
        quit(EXIT_FAILED, "RocksDB refused an entry: %s", status.ToString().c_str());
}

// HyperClockCache keeps the old value when a key is inserted again.
void erase_and_insert(void *cache, const void *key, const void *value)
{
    cache_in(cache).Erase(slice_of(key));
    insert_copy(cache, key, value);
}

void destroy_owner(void *cache)
{
    delete static_cast<owner *>(cache);
}

} // namespace

const cache_contender hyper_clock_cache = {
    "HyperClockCache", create_hyper_clock, look_up, insert_copy, erase_and_insert, destroy_owner,
};

const cache_contender lru_cache = {
    "LRUCache", create_lru, look_up, insert_copy, insert_copy, destroy_owner,
};
