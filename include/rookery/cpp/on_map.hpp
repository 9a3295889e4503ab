// Part of <rookery/rookery.hpp>: rook::map's back end for keys and values that each fit in a word.
#ifndef ROOKERY_CPP_ON_MAP_HPP
#define ROOKERY_CPP_ON_MAP_HPP

#include <rookery/cpp/back_end.hpp>
#include <rookery/map.h>

#include <algorithm>
#include <vector>

namespace rook::detail
{

template <class T> inline constexpr bool fits_word = is_plain<T> && sizeof(T) <= sizeof(uint64_t);

// The word that begins with the bytes of a T, and is otherwise zero.
template <class T> uint64_t word_from([[maybe_unused]] const void *bytes)
{
    uint64_t word = 0;
    if constexpr (stored_size<T> != 0)
        std::memcpy(&word, bytes, sizeof(T));
    return word;
}

template <class Key, class Value> class on_map
{
  public:
    using witness = image<Value>;

    explicit on_map(handle from) : map_(static_cast<rook_map *>(from.table))
    {
    }

    static void *create(const rook_options *options)
    {
        rook_map *created = nullptr;
        check(rook_map_create(options, &created));
        return created;
    }

    // A file of wider keys or values would be cut down to fit.
    static void load(const rook_options &options, const char *path, handle &loaded)
    {
        rook_map *map = nullptr;
        check_file(rook_map_load(&options, path, &map), path);
        loaded.table = map;
        if constexpr (sizeof(Key) < sizeof(uint64_t) || stored_size<Value> < sizeof(uint64_t)) {
            const auto check_width = [](uint64_t key, uint64_t value, void *fits) {
                if (key != word_from<Key>(&key) || value != word_from<Value>(&value))
                    *static_cast<bool *>(fits) = false;
            };
            bool fits = true;
            for (rook_cursor cursor{};
                 !reached_end(rook_map_scan(map, &cursor, check_width, &fits));)
                continue;
            check_file(fits ? ROOK_OK : ROOK_WRONG_KIND, path);
        }
    }

    void end()
    {
        rook_map_retire(map_);
    }

    bool contains(rook_bytes key) const
    {
        return rook_map_get(map_, word_of(key), nullptr);
    }

    template <class Absent, class F>
    std::invoke_result_t<F, const Value &> look_up(rook_bytes key, Absent absent, F f) const
    {
        uint64_t word;
        if (!rook_map_get(map_, word_of(key), &word))
            return absent;
        return f(detail::load<Value>(&word));
    }

    template <class Absent, class F> auto copy_out(rook_bytes key, Absent absent, F f) const
    {
        return look_up(key, absent, f);
    }

    template <class F> void get_many(const rook_bytes *keys, size_t count, F f) const
    {
        uint64_t words[batch_size] = {};
        uint64_t values[batch_size];
        bool found[batch_size];
        std::transform(keys, keys + count, words, word_of);
        rook_map_get_many(map_, words, count, values, found);
        for (size_t i = 0; i < count; i++)
            f(found[i] ? std::addressof(image<Value>(&values[i]).object()) : nullptr);
    }

    bool insert(rook_bytes key, Value &value)
    {
        return inserted(rook_map_insert(map_, word_of(key), word_for(value), nullptr));
    }

    bool insert_or_assign(rook_bytes key, Value &value)
    {
        rook_state before;
        check(rook_map_put(map_, word_of(key), word_for(value), &before));
        return !before.present;
    }

    Value get_or_insert(rook_bytes key, Value &value)
    {
        uint64_t word = word_for(value);
        rook_state before;
        bool is_new = inserted(rook_map_insert(map_, word_of(key), word, &before));
        return detail::load<Value>(is_new ? &word : &before.value);
    }

    bool erase(rook_bytes key)
    {
        return rook_map_remove(map_, word_of(key), nullptr) == ROOK_OK;
    }

    template <class Decide> rook_status change(rook_bytes key, Decide decide)
    {
        auto step = [decide](rook_state current) {
            image<Value> copy(&current.value);
            plain_draft<Value> draft{copy.object(), current.present};
            const action decided = decide(draft);
            if (decided == action::keep)
                return current;
            return rook_state{word_from<Value>(copy.bytes), decided == action::store};
        };
        return rook_map_update(map_, word_of(key), callback<decltype(step), rook_state>::call,
                               &step, nullptr);
    }

    template <class F> rook_status scan(rook_cursor &cursor, F f) const
    {
        auto step = [&](uint64_t key, uint64_t value) {
            f(rook_bytes{&key, sizeof(Key)}, detail::load<Value>(&value), &value);
        };
        return rook_map_scan(map_, &cursor, callback<decltype(step), uint64_t, uint64_t>::call,
                             &step);
    }

    template <class F> size_t sample(size_t count, F f) const
    {
        // The size is only an estimate, and may be 0 beside a key that is present throughout.
        count = std::min(count, 2 * size() + batch_size);
        std::vector<uint64_t> keys(count);
        std::vector<uint64_t> values(count);
        count = count ? rook_map_sample(map_, count, keys.data(), values.data()) : 0;
        for (size_t i = 0; i < count; i++)
            f(rook_bytes{&keys[i], sizeof(Key)}, detail::load<Value>(&values[i]));
        return count;
    }

    void save(const char *path) const
    {
        check_file(rook_map_save(map_, path), path);
    }

    size_t size() const
    {
        return rook_map_size(map_);
    }

    rook_status reserve(size_t entries)
    {
        return rook_map_reserve(map_, entries);
    }

    rook_status shrink()
    {
        return rook_map_shrink(map_);
    }

    rook_status clear()
    {
        return rook_map_clear(map_);
    }

    rook_status usage(rook_usage *result) const
    {
        return rook_map_usage(map_, result);
    }

  private:
    static uint64_t word_of(rook_bytes key)
    {
        return word_from<Key>(key.data);
    }

    static uint64_t word_for(const Value &value)
    {
        return word_from<Value>(std::addressof(value));
    }

    rook_map *map_;
};

} // namespace rook::detail

#endif
