/*
 * The measuring loops for values that own memory. A table has the constructor, insert(), remove()
 * and size() that loops.h describes. `Key` is uint64_t or std::string_view, and `Value` is one of
 * objects.h. In place of get() and put() it has these, which return whether the key is present:
 *
 *     bool visit(Key, Look look);            calls look(const Value &)
 *     bool edit(Key, Change change);         calls change(Value &), and keeps the result
 */
#ifndef BENCH_CONTENDERS_OBJECT_LOOPS_H
#define BENCH_CONTENDERS_OBJECT_LOOPS_H

#include "contenders/byte_loops.h"

namespace bench
{

namespace objects
{

template <class Table> ALWAYS_INLINE bool holds(Table &table, rook_bytes key, uint64_t index)
{
    bool right = false;
    table.visit(key_for<Table>(key),
                [&](const typename Table::Value &object) { right = is_right(object, index); });
    return right;
}

template <class Table> totals audit(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    char buffer[LONGEST_KEY];
    totals seen{};
    for (uint64_t index = worker->next, end = index + operations; index < end; index++) {
        table.visit(key_for<Table>(shape_key(&job->space, index, buffer)),
                    [&](const typename Table::Value &object) { tally(seen, object, index); });
    }
    return seen;
}

template <class Table> totals hit(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    return bytes::serve(worker, operations, [&table](rook_bytes key, uint64_t index, uint64_t) {
        return objects::holds(table, key, index);
    });
}

template <class Table> totals miss(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    return bytes::serve(worker, operations, [&table](rook_bytes key, uint64_t, uint64_t) {
        return !table.visit(key_for<Table>(key), [](const typename Table::Value &) {});
    });
}

/* An audit verifies the number of edits, here and below. */
template <class Table> totals edit(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    return bytes::serve(worker, operations, [&table](rook_bytes key, uint64_t, uint64_t) {
        return table.edit(key_for<Table>(key), Edit{});
    });
}

template <class Table> totals visit_or_edit(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    uint32_t share = job->write_share;
    uint64_t edits = 0;
    totals seen =
        bytes::serve(worker, operations, [&](rook_bytes key, uint64_t index, uint64_t random) {
            if (!falls_within(random, share))
                return objects::holds(table, key, index);
            edits++;
            return table.edit(key_for<Table>(key), Edit{});
        });
    seen.counts = edits;
    return seen;
}

} // namespace objects

template <class Table> constexpr table_type objects_type()
{
    table_type type = type_without_loops<Table>();
    type.loops[LOOP_FILL] = bytes::fill<Table>;
    type.loops[LOOP_AUDIT] = objects::audit<Table>;
    type.loops[LOOP_HIT] = objects::hit<Table>;
    type.loops[LOOP_MISS] = objects::miss<Table>;
    type.loops[LOOP_UPDATE] = objects::edit<Table>;
    type.loops[LOOP_VISIT_OR_EDIT] = objects::visit_or_edit<Table>;
    type.loops[LOOP_CHURN] = bytes::churn<Table>;
    return type;
}

template <template <class Key, class Value> class Table>
constexpr adapter with_objects(adapter adapter = {})
{
    adapter.types[SHAPE_SESSION] = objects_type<Table<uint64_t, Session>>();
    adapter.types[SHAPE_GROUP] = objects_type<Table<std::string_view, Group>>();
    adapter.types[SHAPE_PAGE] = objects_type<Table<std::string_view, Page>>();
    return adapter;
}

} // namespace bench

#endif
