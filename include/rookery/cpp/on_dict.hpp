// Part of <rookery/rookery.hpp>: the table for any key and any value. A stored value never changes.
#ifndef ROOKERY_CPP_ON_DICT_HPP
#define ROOKERY_CPP_ON_DICT_HPP

#include <rookery/cpp/holders.hpp>
#include <rookery/cpp/keys.hpp>

#include <optional>

namespace rook::detail
{

template <class Key, class Value> class on_dict
{
    using key_argument = typename keys<Key>::argument;
    using holder = holder_for<Value>;

  public:
    using witness = holder;

    explicit on_dict(const rook_options *options)
    {
        rook_dict_hooks hooks = ROOK_DICT_HOOKS_INIT;
        hooks.release = holder::release;
        rook_dict *created = nullptr;
        check(rook_dict_create(options, &hooks, &created));
        dict_.reset(created);
    }

    bool exists() const
    {
        return dict_ != nullptr;
    }

    bool contains(key_argument key) const
    {
        return rook_dict_find(dict_.get(), keys<Key>::bytes(key), nullptr);
    }

    template <class Absent, class F>
    std::invoke_result_t<F, const Value &> look_up(key_argument key, Absent absent, F f) const
    {
        read_section section;
        const Value *value = exists() ? find(key) : nullptr;
        if (!value)
            return absent;
        return f(*value);
    }

    bool insert(key_argument key, Value &value)
    {
        holder fresh(std::in_place, std::move(value));
        if (!inserted(rook_dict_insert(dict_.get(), keys<Key>::bytes(key), fresh.bytes())))
            return false;
        fresh.hand_over();
        return true;
    }

    bool insert_or_assign(key_argument key, Value &value)
    {
        holder fresh(std::in_place, std::move(value));
        // rook_dict_put() would not say whether the key was new.
        rook_status status = ROOK_EXISTS;
        bool is_new = false;
        while (status == ROOK_EXISTS) {
            status = rook_dict_replace(dict_.get(), keys<Key>::bytes(key), fresh.bytes());
            is_new = status == ROOK_NOT_FOUND;
            if (is_new)
                status = rook_dict_insert(dict_.get(), keys<Key>::bytes(key), fresh.bytes());
        }
        check(status);
        fresh.hand_over();
        return is_new;
    }

    Value get_or_insert(key_argument key, Value &value)
    {
        read_section section;
        if (const Value *found = find(key))
            return *found;

        // The dict gets the copy, so that only a move is left to do once the dict has changed.
        holder fresh(std::in_place, std::as_const(value));
        rook_bytes stored;
        if (!inserted(rook_dict_find_or_insert(dict_.get(), keys<Key>::bytes(key), fresh.bytes(),
                                               &stored)))
            return holder::view(stored.data);
        fresh.hand_over();
        try {
            return std::move(value);
        } catch (...) {
            rook_dict_remove_if(dict_.get(), keys<Key>::bytes(key), stored);
            throw;
        }
    }

    template <class F> bool update(key_argument key, F &f)
    {
        std::optional<holder> edited;
        bool found = false;
        rook_status status = change(key, [&](const Value *current) {
            found = current != nullptr;
            return current ? edit(edited, *current, f) : nullptr;
        });
        return changed(status) && found;
    }

    template <class F> void upsert(key_argument key, F &f, Value &initial)
    {
        std::optional<holder> edited;
        std::optional<holder> fresh;
        check(change(key, [&](const Value *current) {
            if (current)
                return edit(edited, *current, f);
            return fresh ? &*fresh : &fresh.emplace(std::in_place, std::move(initial));
        }));
    }

    bool erase(key_argument key)
    {
        return changed(rook_dict_remove(dict_.get(), keys<Key>::bytes(key)));
    }

    bool erase(key_argument key, const witness &seen)
    {
        return changed(rook_dict_remove_if(dict_.get(), keys<Key>::bytes(key), seen.bytes()));
    }

    template <class F> void scan(F f) const
    {
        scan_all<rook_bytes, rook_bytes>(
            rook_dict_scan, dict_.get(), [&](rook_bytes key, rook_bytes value) {
                f(keys<Key>::from(key), holder::view(value.data), value.data);
            });
    }

    size_t size() const
    {
        return rook_dict_size(dict_.get());
    }

    void reserve(size_t entries)
    {
        check(rook_dict_reserve(dict_.get(), entries));
    }

    void clear()
    {
        check(rook_dict_clear(dict_.get()));
    }

  private:
    // Call it in a read section.
    const Value *find(key_argument key) const
    {
        rook_bytes stored;
        if (!rook_dict_find(dict_.get(), keys<Key>::bytes(key), &stored))
            return nullptr;
        return std::addressof(holder::view(stored.data));
    }

    template <class F>
    static holder *edit(std::optional<holder> &edited, const Value &current, F &f)
    {
        f(edited.emplace(std::in_place, current).value());
        return &*edited;
    }

    // `choose` is given the key's value or null, perhaps again, and returns what to store or null.
    template <class Choose> rook_status change(key_argument key, Choose choose)
    {
        holder *chosen = nullptr;
        auto step = [&](const rook_bytes *current, rook_dict_draft *draft) {
            chosen = choose(current ? std::addressof(holder::view(current->data)) : nullptr);
            if (!chosen)
                return ROOK_DICT_KEEP;
            rook_bytes bytes = chosen->bytes();
            if (void *room = rook_dict_draft_value(draft, bytes.size))
                std::memcpy(room, bytes.data, bytes.size);
            return ROOK_DICT_STORE;
        };
        rook_status status = rook_dict_update(
            dict_.get(), keys<Key>::bytes(key),
            callback<decltype(step), const rook_bytes *, rook_dict_draft *>::call, &step);
        if (status == ROOK_OK && chosen)
            chosen->hand_over();
        return status;
    }

    std::unique_ptr<rook_dict, retirer<rook_dict, rook_dict_retire>> dict_;
};

} // namespace rook::detail

#endif
