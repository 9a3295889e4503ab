// Part of <rookery/rookery.hpp>: the two ways in which a rook_dict holds a value.
//
// A holder has a value that is on its way into the dict, or that erase_if() has seen there.
//
//   bytes()      What the dict stores for it.
//   hand_over()  Says that the dict has stored them.
//   view()       The value that stored bytes stand for, while their read section lasts.
//   release      The dict's release hook.
#ifndef ROOKERY_CPP_HOLDERS_HPP
#define ROOKERY_CPP_HOLDERS_HPP

#include <rookery/cpp/common.hpp>
#include <rookery/dict.h>

#include <atomic>
#include <utility>

namespace rook::detail
{

// The dict stores the value's own bytes.
template <class Value> class in_entry
{
  public:
    static constexpr decltype(rook_dict_hooks::release) release = nullptr;

    in_entry(std::in_place_t, const Value &value) : image_(std::addressof(value))
    {
    }

    explicit in_entry(const void *stored) : image_(stored)
    {
    }

    static const Value &view(const void *stored)
    {
        return *static_cast<const Value *>(stored);
    }

    Value &value()
    {
        return image_.object();
    }

    rook_bytes bytes() const
    {
        return {image_.bytes, sizeof image_.bytes};
    }

    void hand_over()
    {
    }

  private:
    image<Value> image_;
};

// The dict stores the address of an object. The dict and each holder count as its owners, so the
// address that a holder has seen cannot come to mean another object. Readers are not counted.
template <class Value> class on_heap
{
    struct box {
        template <class Source>
        box(std::in_place_t, Source &&source) : value(std::forward<Source>(source))
        {
        }

        std::atomic<size_t> owners{1};
        Value value;
    };

  public:
    static void release(rook_bytes, rook_bytes stored, void *) noexcept
    {
        disown(box_at(stored.data));
    }

    template <class Source>
    on_heap(std::in_place_t, Source &&source)
        : box_(new box(std::in_place, std::forward<Source>(source)))
    {
    }

    // Relaxed: the caller's read section keeps the dict an owner meanwhile.
    explicit on_heap(const void *stored) : box_(box_at(stored))
    {
        box_->owners.fetch_add(1, std::memory_order_relaxed);
    }

    on_heap(on_heap &&other) noexcept : box_(std::exchange(other.box_, nullptr))
    {
    }

    ~on_heap()
    {
        if (box_)
            disown(box_);
    }

    static const Value &view(const void *stored)
    {
        return box_at(stored)->value;
    }

    Value &value()
    {
        return box_->value;
    }

    rook_bytes bytes() const
    {
        return {&box_, sizeof(box *)};
    }

    void hand_over()
    {
        box_ = nullptr;
    }

  private:
    static box *box_at(const void *stored)
    {
        return load<box *>(stored);
    }

    // Acquire and release: the last owner destroys the object after all that the others did. A sole
    // owner stays so, as the dict lets go only when no reader can find the object.
    static void disown(box *owned) noexcept
    {
        if (owned->owners.load(std::memory_order_acquire) == 1 ||
            owned->owners.fetch_sub(1, std::memory_order_acq_rel) == 1)
            delete owned;
    }

    box *box_;
};

inline constexpr size_t dict_value_alignment = 8;

template <class Value>
using holder_for = std::conditional_t<is_plain<Value> && alignof(Value) <= dict_value_alignment,
                                      in_entry<Value>, on_heap<Value>>;

} // namespace rook::detail

#endif
