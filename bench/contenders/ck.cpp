/* Concurrency Kit's ck_ht. It allows one writer at a time, so writers share a mutex. */
#include "contenders/peer.h"
#include "contenders/quiescent.h"
#include "kit.h"

#include <forward_list>
#include <mutex>

extern "C" {
#include <ck_ht.h>
}

namespace
{

/* Each block follows a header by which it can wait for a grace period. */
void *allocate(size_t size)
{
    auto *header = static_cast<rcu_head *>(malloc(sizeof(rcu_head) + size));
    if (!header)
        quit(EXIT_REFUSED, "no memory for ck_ht");
    return header + 1;
}

void release(void *block, size_t /*size*/, bool defer)
{
    rcu_head *header = static_cast<rcu_head *>(block) - 1;
    if (defer)
        urcu_qsbr_call_rcu(header, [](rcu_head *head) { free(head); });
    else
        free(header);
}

ck_malloc allocator = {allocate, nullptr, release};

template <class Key> class Ck : public bench::Quiescent<Key>
{
    static constexpr bool direct = std::is_same_v<Key, uint64_t>;
    static constexpr uint64_t first_capacity = 16;

    ck_ht_t table{};
    alignas(CACHE_LINE) std::mutex writing;
    std::forward_list<std::string> strings; /* ck_ht only points to its keys */

    static void rehash(ck_ht_hash_t *hash, const void *key, size_t size, uint64_t /*seed*/)
    {
        if constexpr (direct)
            hash->value = bench::Hash{}(*static_cast<const Key *>(key));
        else
            hash->value = bench::Hash{}(bench::view_of({key, size}));
    }
    static ck_ht_entry_t entry_for(Key key, ck_ht_hash_t hash, uint64_t value)
    {
        ck_ht_entry_t entry;
        if constexpr (direct)
            ck_ht_entry_set_direct(&entry, hash, key, value);
        else
            ck_ht_entry_set(&entry, hash, key.data(), static_cast<uint16_t>(key.size()),
                            reinterpret_cast<void *>(value));
        return entry;
    }
    Key keep(Key key)
    {
        if constexpr (!direct)
            return strings.emplace_front(key);
        return key;
    }
    /* Stores what `change` makes of the key's value, which is 0 if the key is absent. */
    template <class Change> void update(Key key, Change change)
    {
        ck_ht_hash_t hash = {bench::Hash{}(key)};
        ck_ht_entry_t entry = entry_for(key, hash, 0);
        std::lock_guard<std::mutex> lock(writing);
        if (!ck_ht_get_spmc(&table, hash, &entry))
            entry = entry_for(keep(key), hash, 0);
        entry.value = change(entry.value);
        ck_ht_set_spmc(&table, hash, &entry);
    }

  public:
    explicit Ck(const table_setup & /*setup*/)
    {
        unsigned mode = direct ? CK_HT_MODE_DIRECT : CK_HT_MODE_BYTESTRING;
        if (!ck_ht_init(&table, mode, rehash, &allocator, first_capacity, 0))
            quit(EXIT_REFUSED, "ck_ht_init failed");
    }
    ~Ck()
    {
        ck_ht_destroy(&table);
        this->settle();
    }
    bool get(Key key, uint64_t &value)
    {
        ck_ht_hash_t hash = {bench::Hash{}(key)};
        ck_ht_entry_t entry = entry_for(key, hash, 0);
        if (!ck_ht_get_spmc(&table, hash, &entry))
            return false;
        value = entry.value;
        return true;
    }
    /* ck_ht_put_spmc() alone stores a present key again if it meets a tombstone on the way. */
    bool insert(Key key, uint64_t value)
    {
        ck_ht_hash_t hash = {bench::Hash{}(key)};
        ck_ht_entry_t entry = entry_for(key, hash, 0);
        std::lock_guard<std::mutex> lock(writing);
        if (ck_ht_get_spmc(&table, hash, &entry))
            return false;
        entry = entry_for(keep(key), hash, value);
        return ck_ht_put_spmc(&table, hash, &entry);
    }
    void put(Key key, uint64_t value)
    {
        update(key, [value](uint64_t /*old*/) { return value; });
    }
    bool remove(Key key)
    {
        ck_ht_hash_t hash = {bench::Hash{}(key)};
        ck_ht_entry_t entry = entry_for(key, hash, 0);
        std::lock_guard<std::mutex> lock(writing);
        return ck_ht_remove_spmc(&table, hash, &entry);
    }
    void add(Key key, uint64_t delta)
    {
        update(key, [delta](uint64_t old) { return old + delta; });
    }
    size_t size()
    {
        return ck_ht_count(&table);
    }
};

} // namespace

const adapter ck_adapter = bench::peer_adapter<Ck>();
