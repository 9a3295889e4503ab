// Part of <rookery/rookery.hpp>: an object in a rook_nodes, which its last holder destroys.
//
// The table holds one reference, and each thread that uses the object another. So the user's code
// runs with no read section open. Only the bare block waits for a grace period.
#ifndef ROOKERY_CPP_COUNTED_HPP
#define ROOKERY_CPP_COUNTED_HPP

#include <rookery/cpp/common.hpp>
#include <rookery/cpp/counted.h>
#include <rookery/cpp/support.h>

#include <utility>

namespace rook::detail
{

// Bytes of any length follow it. Unlike the object they can be read in a read section alone.
template <class Object> struct counted_node : rook_counted {
    template <class... Arguments>
    explicit counted_node(rook_bytes bytes, Arguments &&...arguments)
        : rook_counted{1}, label_size(static_cast<uint32_t>(bytes.size)),
          object(std::forward<Arguments>(arguments)...)
    {
        if (bytes.size)
            std::memcpy(static_cast<void *>(this + 1), bytes.data, bytes.size);
    }

    ~counted_node() = delete;

    rook_bytes label() const
    {
        return {this + 1, label_size};
    }

    // `free` is rook_nodes_free() or rook_nodes_free_later().
    void destroy(rook_nodes *nodes, decltype(rook_nodes_free) *free) noexcept
    {
        object.~Object();
        free(nodes, this, sizeof *this + label_size, alignof(counted_node));
    }

    void release(rook_nodes *nodes, uint32_t count = 1) noexcept
    {
        if (rook_counted_release(this, count))
            destroy(nodes, rook_nodes_free_later);
    }

    uint32_t label_size;
    union {
        Object object;
    };
};

// One reference to a published node, or nothing. The table must outlive it.
template <class Object> class counted_ref
{
    using node = counted_node<Object>;

  public:
    counted_ref() = default;

    // Takes over a reference that the caller has. `held` may be null.
    counted_ref(rook_nodes *nodes, void *held) : nodes_(nodes), node_(static_cast<node *>(held))
    {
    }

    counted_ref(const counted_ref &other) : counted_ref(other.nodes_, other.node_)
    {
        if (node_)
            rook_counted_acquire(node_);
    }

    counted_ref(counted_ref &&other) noexcept
        : counted_ref(other.nodes_, std::exchange(other.node_, nullptr))
    {
    }

    counted_ref &operator=(counted_ref other) noexcept
    {
        std::swap(nodes_, other.nodes_);
        std::swap(node_, other.node_);
        return *this;
    }

    ~counted_ref()
    {
        if (node_)
            node_->release(nodes_);
    }

    node *get() const
    {
        return node_;
    }

    // For the thread that has taken the node out of the table: gives up both references.
    void release_with_table() noexcept
    {
        std::exchange(node_, nullptr)->release(nodes_, 2);
    }

  private:
    rook_nodes *nodes_ = nullptr;
    node *node_ = nullptr;
};

// A node that no other thread can see yet, or nothing.
template <class Object> class unpublished
{
    using node = counted_node<Object>;

  public:
    explicit unpublished(rook_nodes *nodes) : nodes_(nodes)
    {
    }

    unpublished(const unpublished &) = delete;
    unpublished &operator=(const unpublished &) = delete;

    ~unpublished()
    {
        reset();
    }

    node *get() const
    {
        return node_;
    }

    template <class... Arguments> node *emplace(rook_bytes label, Arguments &&...arguments)
    {
        reset();
        struct block {
            rook_nodes *nodes;
            size_t size;
            void *start;

            ~block()
            {
                if (start)
                    rook_nodes_free(nodes, start, size, alignof(node));
            }
        } room{nodes_, sizeof(node) + label.size, nullptr};
        check(rook_object_allocate(nodes_, room.size, alignof(node), 0, &room.start));
        node_ = ::new (room.start) node(label, std::forward<Arguments>(arguments)...);
        room.start = nullptr;
        return node_;
    }

    // Says that the table has the node now.
    void hand_over() noexcept
    {
        node_ = nullptr;
    }

  private:
    void reset() noexcept
    {
        if (node_)
            std::exchange(node_, nullptr)->destroy(nodes_, rook_nodes_free);
    }

    rook_nodes *nodes_;
    node *node_ = nullptr;
};

} // namespace rook::detail

#endif
