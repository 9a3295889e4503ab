// Part of <rookery/rookery.hpp>: rook::map's back end for plain values that fit in a slot.
#ifndef ROOKERY_CPP_ON_FLAT_HPP
#define ROOKERY_CPP_ON_FLAT_HPP

#include <rookery/cpp/back_end.hpp>
#include <rookery/cpp/support.h>

#include <vector>

namespace rook::detail
{

template <class T>
inline constexpr bool fits_slot = is_plain<T> && sizeof(T) <= ROOK_FLAT_MAX_VALUE;

template <class Key, class Value> class on_flat
{
  public:
    using witness = image<Value>;

    explicit on_flat(handle from) : flat_(static_cast<rook_flat *>(from.table))
    {
    }

    static void *create(const rook_options *options)
    {
        rook_flat *created = nullptr;
        check(rook_flat_create(options, key_size, stored_size<Value>, &created));
        return created;
    }

    static void load(const rook_options &options, const char *path, handle &loaded)
    {
        rook_flat *flat = nullptr;
        check_file(rook_flat_load(&options, key_size, stored_size<Value>, path, &flat), path);
        loaded.table = flat;
        if constexpr (is_plain<Key> && key_size == ROOK_FLAT_STRING) {
            const auto check_size = [&](rook_bytes key, const Value &, const void *) {
                check_file(key.size == sizeof(Key) ? ROOK_OK : ROOK_WRONG_KIND, path);
            };
            for (rook_cursor cursor{}; !reached_end(on_flat(loaded).scan(cursor, check_size));)
                continue;
        }
    }

    void end()
    {
        rook_flat_retire(flat_);
    }

    bool contains(rook_bytes key) const
    {
        return rook_flat_get(flat_, key, nullptr);
    }

    template <class Absent, class F>
    std::invoke_result_t<F, const Value &> look_up(rook_bytes key, Absent absent, F f) const
    {
        image<Value> found;
        if (!rook_flat_get(flat_, key, found.bytes))
            return absent;
        return f(found.object());
    }

    template <class Absent, class F> auto copy_out(rook_bytes key, Absent absent, F f) const
    {
        return look_up(key, absent, f);
    }

    template <class F> void get_many(const rook_bytes *keys, size_t count, F f) const
    {
        image<Value> values[batch_size];
        bool found[batch_size];
        rook_flat_get_many(flat_, keys, count, values, found);
        for (size_t i = 0; i < count; i++)
            f(found[i] ? std::addressof(values[i].object()) : nullptr);
    }

    bool insert(rook_bytes key, Value &value)
    {
        return inserted(rook_flat_insert(flat_, key, std::addressof(value), nullptr));
    }

    bool insert_or_assign(rook_bytes key, Value &value)
    {
        bool existed;
        check(rook_flat_put(flat_, key, std::addressof(value), nullptr, &existed));
        return !existed;
    }

    Value get_or_insert(rook_bytes key, Value &value)
    {
        image<Value> winner;
        const void *mine = std::addressof(value);
        bool is_new = inserted(rook_flat_insert(flat_, key, mine, winner.bytes));
        return detail::load<Value>(is_new ? mine : winner.bytes);
    }

    bool erase(rook_bytes key)
    {
        return changed(rook_flat_remove(flat_, key, nullptr));
    }

    template <class Decide> rook_status change(rook_bytes key, Decide decide)
    {
        auto step = [decide](void *bytes, bool is_present) {
            if constexpr (stored_size<Value> != 0 && alignof(Value) <= copy_alignment) {
                plain_draft<Value> draft{*static_cast<Value *>(bytes), is_present};
                return in_c(decide(draft));
            } else {
                image<Value> aligned(bytes);
                plain_draft<Value> draft{aligned.object(), is_present};
                const action decided = decide(draft);
                store(bytes, aligned.object());
                return in_c(decided);
            }
        };
        return rook_flat_update(flat_, key, callback<decltype(step), void *, bool>::call, &step);
    }

    template <class F> rook_status scan(rook_cursor &cursor, F f) const
    {
        struct visitor {
            F &f;
            copied_entry entry;
        } state{f, {}};
        const auto copy = [](rook_bytes key, const void *value, void *context) {
            static_cast<visitor *>(context)->entry.assign(key, value);
            return true;
        };
        const auto visit = [](void *context) {
            visitor &self = *static_cast<visitor *>(context);
            self.f(self.entry.key_bytes(), self.entry.value.object(), self.entry.value.bytes);
        };
        return rook_object_scan_flat(flat_, &cursor, copy, visit, &state);
    }

    template <class F> size_t sample(size_t count, F f) const
    {
        std::vector<copied_entry> picked;
        auto copy = [&](rook_bytes key, const void *value) {
            picked.emplace_back().assign(key, value);
        };
        rook_flat_sample(flat_, count, callback<decltype(copy), rook_bytes, const void *>::call,
                         &copy);
        for (copied_entry &entry : picked)
            f(entry.key_bytes(), entry.value.object());
        return picked.size();
    }

    void save(const char *path) const
    {
        check_file(rook_flat_save(flat_, path), path);
    }

    size_t size() const
    {
        return rook_flat_size(flat_);
    }

    rook_status reserve(size_t entries)
    {
        return rook_flat_reserve(flat_, entries);
    }

    rook_status shrink()
    {
        return rook_flat_shrink(flat_);
    }

    rook_status clear()
    {
        return rook_flat_clear(flat_);
    }

    rook_status usage(rook_usage *result) const
    {
        return rook_flat_usage(flat_, result);
    }

  private:
    // A struct that is too long for a fixed key is stored as a string of its bytes.
    static constexpr size_t key_size =
        is_plain<Key> && sizeof(Key) <= ROOK_FLAT_MAX_KEY ? sizeof(Key) : ROOK_FLAT_STRING;

    // The alignment of the copy that rook_flat_update() passes.
    static constexpr size_t copy_alignment = 16;

    // The table lends a long key only in a read section, where no callback may run.
    struct copied_entry {
        std::string key;
        image<Value> value;

        void assign(rook_bytes lent_key, const void *lent_value)
        {
            key.assign(static_cast<const char *>(lent_key.data), lent_key.size);
            value = image<Value>(lent_value);
        }

        rook_bytes key_bytes() const
        {
            return {key.data(), key.size()};
        }
    };

    static rook_flat_action in_c(action decided)
    {
        if (decided == action::keep)
            return ROOK_FLAT_KEEP;
        return decided == action::store ? ROOK_FLAT_STORE : ROOK_FLAT_REMOVE;
    }

    rook_flat *flat_;
};

} // namespace rook::detail

#endif
