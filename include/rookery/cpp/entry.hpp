// Part of <rookery/rookery.hpp>: an entry of rook::node_map, from its construction to its end.
#ifndef ROOKERY_CPP_ENTRY_HPP
#define ROOKERY_CPP_ENTRY_HPP

#include <rookery/cpp/common.hpp>
#include <rookery/cpp/entry.h>
#include <rookery/cpp/support.h>

#include <tuple>
#include <utility>

namespace rook::detail
{

inline constexpr unsigned to_read = ROOK_ENTRY_SHARED | ROOK_ENTRY_TRACKED;
inline constexpr unsigned to_write = ROOK_ENTRY_EXCLUSIVE | ROOK_ENTRY_TRACKED;

// In a set, Value is void. An element is what callbacks see.
template <class Key, class Value>
using element_of =
    std::conditional_t<std::is_void_v<Value>, const Key, std::pair<const Key, Value>>;

// Constructs `object` as a standard container would.
template <class T, class Arguments> void construct_from(const T &object, Arguments &&arguments)
{
    std::apply(
        [&](auto &&...all) {
            std::allocator<T> allocator;
            std::allocator_traits<std::allocator<T>>::construct(
                allocator, const_cast<T *>(std::addressof(object)),
                std::forward<decltype(all)>(all)...);
        },
        std::forward<Arguments>(arguments));
}

template <class Element> struct room_for {
    room_for()
    {
    }

    ~room_for()
    {
    }

    union {
        std::remove_const_t<Element> element;
    };
};

// The key and the value are constructed one by one: others can compare the key in between. They
// come first, as all up to the lock is spare once the entry is erased.
template <class Key, class Value> struct entry : room_for<element_of<Key, Value>>, rook_entry {
    static entry *allocate(rook_nodes *nodes)
    {
        void *block = nullptr;
        check(rook_object_allocate(nodes, sizeof(entry), alignof(entry), spare_bytes(), &block));
        return ::new (block) entry;
    }

    void free(rook_nodes *nodes, bool may_have_readers) noexcept
    {
        rook_object_free(nodes, this, sizeof(entry), alignof(entry), spare_bytes(),
                         may_have_readers);
    }

    static constexpr size_t spare_bytes()
    {
        return sizeof(element_of<Key, Value>) + sizeof(rook_entry::hash);
    }

    const Key &key() const
    {
        if constexpr (std::is_void_v<Value>)
            return this->element;
        else
            return this->element.first;
    }

    void destroy(rook_nodes *nodes, bool may_have_readers) noexcept
    {
        if constexpr (!std::is_void_v<Value>)
            this->element.second.~Value();
        key().~Key();
        free(nodes, may_have_readers);
    }
};

template <class Key, class Value, class Hash, class Equal> class node_table;

/**
 * The lock of one entry, or nothing. It can be moved, also to another thread, and must end before
 * its table does. `Element` is const if the lock is shared.
 */
template <class Entry, class Element> class entry_guard
{
  public:
    entry_guard() = default;

    entry_guard(entry_guard &&other) noexcept
        : entry_(std::exchange(other.entry_, nullptr)), access_(other.access_)
    {
    }

    entry_guard &operator=(entry_guard other) noexcept
    {
        std::swap(entry_, other.entry_);
        std::swap(access_, other.access_);
        other.release();
        return *this;
    }

    ~entry_guard()
    {
        release();
    }

    explicit operator bool() const noexcept
    {
        return entry_ != nullptr;
    }

    Element &operator*() const noexcept
    {
        return whole().element;
    }

    Element *operator->() const noexcept
    {
        return std::addressof(whole().element);
    }

    /** Unlocks the entry now, if there is one. */
    void release() noexcept
    {
        rook_entry *held = std::exchange(entry_, nullptr);
        if (held && access_ == to_read)
            rook_entry_end_reading(held);
        else if (held && access_ == to_write)
            rook_entry_end_writing(held);
        else if (held)
            rook_entry_unlock(held, access_);
    }

  private:
    template <class, class, class, class> friend class node_table;

    entry_guard(rook_entry *locked, unsigned access) : entry_(locked), access_(access)
    {
    }

    // For a guard that goes to the user, who may end it on any thread.
    entry_guard untracked() &&
    {
        if (entry_)
            rook_entry_untrack(entry_, access_);
        access_ &= ROOK_ENTRY_EXCLUSIVE;
        return std::move(*this);
    }

    // The lock must be exclusive. The destructors run when the key is absent and no lock is held.
    void erase(rook_nodes *nodes) noexcept
    {
        Entry &erased = whole();
        rook_entry_erase(nodes, std::exchange(entry_, nullptr), access_);
        erased.destroy(nodes, true);
    }

    Entry &whole() const
    {
        return static_cast<Entry &>(*entry_);
    }

    rook_entry *entry_ = nullptr;
    unsigned access_ = 0;
};

// An entry that is being inserted. Unless it is finished, it leaves no trace.
template <class Key, class Value> class new_entry
{
    using Entry = entry<Key, Value>;

  public:
    explicit new_entry(rook_nodes *nodes) : nodes_(nodes), entry_(Entry::allocate(nodes))
    {
    }

    new_entry(const new_entry &) = delete;
    new_entry &operator=(const new_entry &) = delete;

    ~new_entry()
    {
        if (!entry_)
            return;
        if (is_published_)
            rook_entry_erase(nodes_, entry_, to_write);
        if (has_key_)
            entry_->key().~Key();
        entry_->free(nodes_, is_published_);
    }

    const Key &key() const
    {
        return entry_->key();
    }

    template <class Arguments> void construct_key(Arguments &&arguments)
    {
        construct_from(entry_->key(), std::forward<Arguments>(arguments));
        has_key_ = true;
        if (is_published_)
            rook_entry_complete(entry_, ROOK_ENTRY_KEY);
    }

    // Returns null, or else the entry that the key has already, locked for `access`.
    rook_entry *publish(const rook_entry_key &wanted, unsigned access)
    {
        const unsigned missing = has_key_ ? ROOK_ENTRY_VALUE : ROOK_ENTRY_KEY | ROOK_ENTRY_VALUE;
        rook_entry *found = nullptr;
        is_published_ =
            inserted(rook_entry_insert(nodes_, &wanted, entry_, missing, access, &found));
        return is_published_ ? nullptr : found;
    }

    // Constructs the value. Returns the entry, which is still locked `to_write`.
    template <class Arguments> rook_entry *finish([[maybe_unused]] Arguments &&arguments)
    {
        if constexpr (!std::is_void_v<Value>)
            construct_from(entry_->element.second, std::forward<Arguments>(arguments));
        rook_entry_complete(entry_, ROOK_ENTRY_VALUE);
        return std::exchange(entry_, nullptr);
    }

  private:
    rook_nodes *nodes_;
    Entry *entry_;
    bool has_key_ = false;
    bool is_published_ = false;
};

} // namespace rook::detail

#endif
