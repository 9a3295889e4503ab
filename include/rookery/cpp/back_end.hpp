// Part of <rookery/rookery.hpp>: what rook::map asks of the three tables that it can lie on.
//
// A back end is a view of a `handle`. It takes keys as bytes, and may move from a `Value &`.
//
//   create(), load(), end()      the table's life
//   look_up(key, absent, f)      returns f(value), or else `absent`
//   copy_out(key, absent, f)     the same, where `f` only copies the value
//   get_many(keys, count, f)     calls f(pointer to the value, or null) for each key in order
//   change(key, decide)          the primitive of every conditional write: see below
//   scan(cursor, f)              one step, which calls f(key, value, stored) outside read sections;
//                                `witness(stored)` can tell later whether the key holds that still
//   contains(), insert(), insert_or_assign(), get_or_insert(), erase(), sample(), save(), size(),
//   reserve(), shrink(), clear(), usage()
//
// change() passes decide() a draft, and does what it returns at one instant. If another thread has
// written the key meanwhile it asks again. It returns the C call's status. A draft has:
//
//   current()       the key's value, or null
//   holds(witness)  whether that is the value that a scan saw
//   edit()          a copy of the current value, to be stored
//   assign(value)   sets what is to be stored
//   offer(value)    the same, for a value that every run may pass: it is moved from only once
#ifndef ROOKERY_CPP_BACK_END_HPP
#define ROOKERY_CPP_BACK_END_HPP

#include <rookery/cpp/common.hpp>

namespace rook::detail
{

struct handle {
    void *table;
    uint64_t seed; // of the options
};

enum class action { keep, store, remove };

// The most keys that get_many() takes.
inline constexpr size_t batch_size = 16;

// The draft of a table that passes a private copy of a plain value.
template <class Value> struct plain_draft {
    Value &copy;
    bool is_present;

    const Value *current() const
    {
        return is_present ? std::addressof(copy) : nullptr;
    }

    bool holds(const image<Value> &witness) const
    {
        return is_present && witness.matches(std::addressof(copy));
    }

    Value &edit()
    {
        return copy;
    }

    void assign(Value &value)
    {
        store(std::addressof(copy), value);
    }

    void offer(Value &value)
    {
        assign(value);
    }
};

} // namespace rook::detail

#endif
