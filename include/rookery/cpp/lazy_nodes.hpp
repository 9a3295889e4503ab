// Part of <rookery/rookery.hpp>: a rook_nodes that is created when it is first needed. So an empty
// rook::node_map takes no memory, and one that was moved from can be filled again.
#ifndef ROOKERY_CPP_LAZY_NODES_HPP
#define ROOKERY_CPP_LAZY_NODES_HPP

#include <rookery/cpp/common.hpp>
#include <rookery/nodes.h>

#include <atomic>

namespace rook::detail
{

// Only get() and get_or_create() are safe beside other calls. The owner must call dispose().
class lazy_nodes
{
  public:
    lazy_nodes() = default;

    // Creates the table at once, so that bad options are refused here.
    explicit lazy_nodes(const rook_options &options)
    {
        std::shared_ptr<kept_options> kept(new kept_options); // make_shared() can defeat dlclose()
        rook_nodes *created = nullptr;
        check(rook_nodes_create(&options, &created));
        kept->options = options;
        if (options.allocator)
            kept->options.allocator = &(kept->allocator = *options.allocator);
        kept_ = std::move(kept);
        set(created);
    }

    lazy_nodes(lazy_nodes &&other) noexcept : kept_(other.kept_) // NOLINT: it keeps its options
    {
        set(other.set(nullptr));
    }

    ~lazy_nodes()
    {
        rook_nodes_retire(get());
    }

    // Has the same options, and no table yet.
    lazy_nodes empty_twin() const
    {
        lazy_nodes twin;
        twin.kept_ = kept_;
        return twin;
    }

    void swap(lazy_nodes &other) noexcept
    {
        kept_.swap(other.kept_);
        set(other.set(get()));
    }

    // Null if there is no table yet. Acquire pairs with create().
    rook_nodes *get() const noexcept
    {
        return nodes_.load(std::memory_order_acquire);
    }

    rook_nodes *get_or_create()
    {
        rook_nodes *nodes = get();
        return nodes ? nodes : create();
    }

    // release(node, table) may run destructors that use the owner. They find it empty.
    void dispose(void (*release)(void *node, void *nodes)) noexcept
    {
        while (rook_nodes *nodes = set(nullptr))
            rook_nodes_dispose(nodes, release, nodes);
    }

  private:
    struct kept_options {
        rook_options options;
        rook_allocator allocator;
    };

    // Returns the old table. Relaxed: no other thread is using this object.
    rook_nodes *set(rook_nodes *nodes) noexcept
    {
        rook_nodes *old = get();
        nodes_.store(nodes, std::memory_order_relaxed);
        return old;
    }

    [[gnu::cold, gnu::noinline]] rook_nodes *create()
    {
        rook_nodes *created = nullptr;
        check(rook_nodes_create(kept_ ? &kept_->options : nullptr, &created));
        rook_nodes *winner = nullptr;
        // Release publishes this table, and acquire receives the one that another thread made.
        if (nodes_.compare_exchange_strong(winner, created, std::memory_order_acq_rel))
            return created;
        rook_nodes_retire(created);
        return winner;
    }

    std::atomic<rook_nodes *> nodes_{nullptr};
    std::shared_ptr<const kept_options> kept_; // null for the defaults
};

} // namespace rook::detail

#endif
