// Part of <rookery/rookery.hpp>: the table for any key, and plain values that fit in a slot.
#ifndef ROOKERY_CPP_ON_FLAT_HPP
#define ROOKERY_CPP_ON_FLAT_HPP

#include <rookery/cpp/keys.hpp>
#include <rookery/flat.h>

namespace rook::detail
{

template <class T>
inline constexpr bool fits_slot = is_plain<T> && sizeof(T) <= ROOK_FLAT_MAX_VALUE;

template <class Key, class Value> class on_flat
{
    using key_argument = typename keys<Key>::argument;

  public:
    using witness = image<Value>;

    explicit on_flat(const rook_options *options)
    {
        // A struct that is too long for a fixed key is stored as a string of its bytes.
        constexpr bool fixed = is_plain<Key> && sizeof(Key) <= ROOK_FLAT_MAX_KEY;
        rook_flat *created = nullptr;
        check(rook_flat_create(options, fixed ? sizeof(Key) : ROOK_FLAT_STRING, stored_size<Value>,
                               &created));
        flat_.reset(created);
    }

    bool exists() const
    {
        return flat_ != nullptr;
    }

    bool contains(key_argument key) const
    {
        return rook_flat_get(flat_.get(), keys<Key>::bytes(key), nullptr);
    }

    template <class Absent, class F>
    std::invoke_result_t<F, const Value &> look_up(key_argument key, Absent absent, F f) const
    {
        image<Value> found;
        if (!exists() || !rook_flat_get(flat_.get(), keys<Key>::bytes(key), found.bytes))
            return absent;
        return f(found.object());
    }

    bool insert(key_argument key, Value &value)
    {
        return inserted(
            rook_flat_insert(flat_.get(), keys<Key>::bytes(key), std::addressof(value), nullptr));
    }

    bool insert_or_assign(key_argument key, Value &value)
    {
        bool existed;
        check(rook_flat_put(flat_.get(), keys<Key>::bytes(key), std::addressof(value), nullptr,
                            &existed));
        return !existed;
    }

    Value get_or_insert(key_argument key, Value &value)
    {
        image<Value> winner;
        const void *mine = std::addressof(value);
        bool is_new =
            inserted(rook_flat_insert(flat_.get(), keys<Key>::bytes(key), mine, winner.bytes));
        return load<Value>(is_new ? mine : winner.bytes);
    }

    template <class F> bool update(key_argument key, F &f)
    {
        // Unlike a lambda, it lets the callback report with one store.
        struct {
            F &f;
            bool found;

            rook_flat_action operator()(void *bytes, bool present)
            {
                found = present;
                return present ? edit(bytes, f) : ROOK_FLAT_KEEP;
            }
        } step{f, false};
        return changed(change(key, step)) && step.found;
    }

    template <class F> void upsert(key_argument key, F &f, Value &initial)
    {
        check(change(key, [&](void *bytes, bool present) {
            if (present)
                return edit(bytes, f);
            store(bytes, initial);
            return ROOK_FLAT_STORE;
        }));
    }

    bool erase(key_argument key)
    {
        return changed(rook_flat_remove(flat_.get(), keys<Key>::bytes(key), nullptr));
    }

    bool erase(key_argument key, const witness &seen)
    {
        bool same = false;
        check(change(key, [&](void *bytes, bool present) {
            same = present && seen.matches(bytes);
            return same ? ROOK_FLAT_REMOVE : ROOK_FLAT_KEEP;
        }));
        return same;
    }

    template <class F> void scan(F f) const
    {
        scan_all<rook_bytes, const void *>(rook_flat_scan, flat_.get(),
                                           [&](rook_bytes key, const void *value) {
                                               f(keys<Key>::from(key), load<Value>(value), value);
                                           });
    }

    size_t size() const
    {
        return rook_flat_size(flat_.get());
    }

    void reserve(size_t entries)
    {
        check(rook_flat_reserve(flat_.get(), entries));
    }

    void clear()
    {
        check(rook_flat_clear(flat_.get()));
    }

  private:
    // The alignment of the copy that rook_flat_update() passes.
    static constexpr size_t copy_alignment = 16;

    template <class F> static rook_flat_action edit(void *bytes, F &f)
    {
        if constexpr (stored_size<Value> != 0 && alignof(Value) <= copy_alignment) {
            f(*static_cast<Value *>(bytes));
        } else {
            Value value = load<Value>(bytes);
            f(value);
            store(bytes, value);
        }
        return ROOK_FLAT_STORE;
    }

    template <class Step> rook_status change(key_argument key, Step &&step)
    {
        return rook_flat_update(flat_.get(), keys<Key>::bytes(key),
                                callback<std::remove_reference_t<Step>, void *, bool>::call, &step);
    }

    std::unique_ptr<rook_flat, retirer<rook_flat, rook_flat_retire>> flat_;
};

} // namespace rook::detail

#endif
