// Part of <rookery/rookery.hpp>: the table for keys and values that each fit in a word.
#ifndef ROOKERY_CPP_ON_MAP_HPP
#define ROOKERY_CPP_ON_MAP_HPP

#include <rookery/cpp/common.hpp>
#include <rookery/map.h>

namespace rook::detail
{

template <class T> inline constexpr bool fits_word = is_plain<T> && sizeof(T) <= sizeof(uint64_t);

template <class T> uint64_t word_of(const T &object)
{
    uint64_t word = 0;
    store(&word, object);
    return word;
}

template <class Key, class Value> class on_map
{
  public:
    using witness = image<uint64_t>;

    explicit on_map(const rook_options *options)
    {
        rook_map *created = nullptr;
        check(rook_map_create(options, &created));
        map_.reset(created);
    }

    bool exists() const
    {
        return map_ != nullptr;
    }

    bool contains(const Key &key) const
    {
        return rook_map_get(map_.get(), word_of(key), nullptr);
    }

    template <class Absent, class F>
    std::invoke_result_t<F, const Value &> look_up(const Key &key, Absent absent, F f) const
    {
        uint64_t word;
        if (!exists() || !rook_map_get(map_.get(), word_of(key), &word))
            return absent;
        return f(load<Value>(&word));
    }

    bool insert(const Key &key, Value &value)
    {
        return inserted(rook_map_insert(map_.get(), word_of(key), word_of(value), nullptr));
    }

    bool insert_or_assign(const Key &key, Value &value)
    {
        rook_state before;
        check(rook_map_put(map_.get(), word_of(key), word_of(value), &before));
        return !before.present;
    }

    Value get_or_insert(const Key &key, Value &value)
    {
        uint64_t word = word_of(value);
        rook_state before;
        bool is_new = inserted(rook_map_insert(map_.get(), word_of(key), word, &before));
        return load<Value>(is_new ? &word : &before.value);
    }

    template <class F> bool update(const Key &key, F &f)
    {
        rook_state before;
        change(key, f, rook_state{0, false}, &before);
        return before.present;
    }

    template <class F> void upsert(const Key &key, F &f, Value &initial)
    {
        change(key, f, rook_state{word_of(initial), true}, nullptr);
    }

    bool erase(const Key &key)
    {
        return rook_map_remove(map_.get(), word_of(key), nullptr) == ROOK_OK;
    }

    bool erase(const Key &key, const witness &seen)
    {
        rook_state expected{load<uint64_t>(seen.bytes), true};
        return changed(rook_map_compare_exchange(map_.get(), word_of(key), expected,
                                                 rook_state{0, false}, nullptr));
    }

    template <class F> void scan(F f) const
    {
        scan_all<uint64_t, uint64_t>(rook_map_scan, map_.get(), [&](uint64_t key, uint64_t value) {
            f(load<Key>(&key), load<Value>(&value), &value);
        });
    }

    size_t size() const
    {
        return rook_map_size(map_.get());
    }

    void reserve(size_t entries)
    {
        check(rook_map_reserve(map_.get(), entries));
    }

    void clear()
    {
        check(rook_map_clear(map_.get()));
    }

  private:
    template <class F> void change(const Key &key, F &f, rook_state if_absent, rook_state *before)
    {
        auto step = [&f, if_absent](rook_state current) {
            if (!current.present)
                return if_absent;
            Value value = load<Value>(&current.value);
            f(value);
            return rook_state{word_of(value), true};
        };
        check(rook_map_update(map_.get(), word_of(key), callback<decltype(step), rook_state>::call,
                              &step, before));
    }

    std::unique_ptr<rook_map, retirer<rook_map, rook_map_retire>> map_;
};

} // namespace rook::detail

#endif
