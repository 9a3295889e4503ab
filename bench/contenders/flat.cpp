/* rook_flat, through its public calls. */
#include "contenders/rookery.h"

#include <rookery/flat.h>

namespace
{

using namespace bench;

template <size_t key_size, class Value> class Flat : public Rookery<std::string_view, Value>
{
    rook_flat *flat = nullptr;

  public:
    explicit Flat(const table_setup &setup)
    {
        rook_options options = options_for(setup);
        require_ok(rook_flat_create(&options, key_size, sizeof(Value), &flat));
    }
    ~Flat()
    {
        rook_flat_destroy(flat);
    }
    bool get(std::string_view key, Value &value)
    {
        return rook_flat_get(flat, bytes_of(key), &value);
    }
    size_t get_many(const rook_bytes *keys, size_t count, Value *values)
    {
        return rook_flat_get_many(flat, keys, count, values, nullptr);
    }
    bool insert(std::string_view key, Value value)
    {
        return succeeded(rook_flat_insert(flat, bytes_of(key), &value, nullptr), ROOK_EXISTS);
    }
    void put(std::string_view key, Value value)
    {
        require_ok(rook_flat_put(flat, bytes_of(key), &value, nullptr, nullptr));
    }
    bool remove(std::string_view key)
    {
        return succeeded(rook_flat_remove(flat, bytes_of(key), nullptr), ROOK_NOT_FOUND);
    }
    template <class Change> void update(std::string_view key, Change change)
    {
        auto edit = [](void *value, bool /*present*/, void *context) {
            (*static_cast<Change *>(context))(*static_cast<Value *>(value));
            return ROOK_FLAT_STORE;
        };
        require_ok(rook_flat_update(flat, bytes_of(key), edit, &change));
    }
    size_t size()
    {
        return rook_flat_size(flat);
    }
};

} // namespace

const adapter flat_adapter =
    with_server_keys<Flat<FIXED_KEY_SIZE, uint64_t>, Flat<FIXED_KEY_SIZE, Counters>,
                     Flat<ROOK_FLAT_STRING, uint64_t>>();
