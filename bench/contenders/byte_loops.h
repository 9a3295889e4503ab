/*
 * The measuring loops for keys that are not numbers. A table has the constructor, get(), insert(),
 * put() and size() that loops.h describes, and names its types: `Key` is std::string_view or
 * FixedKey, and `Value` is uint64_t or Counters. Beyond the word list it also needs:
 *
 *     bool remove(Key);                      whether present
 *     void update(Key, Change change);       calls change(Value &); an absent key starts as zeros
 */
#ifndef BENCH_CONTENDERS_BYTE_LOOPS_H
#define BENCH_CONTENDERS_BYTE_LOOPS_H

#include "contenders/loops.h"
#include "contenders/objects.h"

#include <array>
#include <string_view>
#include <type_traits>

namespace bench
{

struct FixedKey {
    uint64_t low;
    uint64_t high;

    bool operator==(const FixedKey &other) const
    {
        return ((low ^ other.low) | (high ^ other.high)) == 0;
    }
};
static_assert(sizeof(FixedKey) == FIXED_KEY_SIZE);

/* All of them are always equal, so a torn value shows. */
using Counters = std::array<uint64_t, FLOW_COUNTERS>;

/* The type in which a table keeps a `Key`. */
template <class Key>
using Stored = std::conditional_t<std::is_same_v<Key, std::string_view>, std::string, Key>;

inline std::string_view view_of(rook_bytes key)
{
    return {static_cast<const char *>(key.data), key.size};
}

template <class Table> ALWAYS_INLINE typename Table::Key key_for(rook_bytes bytes)
{
    if constexpr (std::is_same_v<typename Table::Key, std::string_view>) {
        return view_of(bytes);
    } else {
        typename Table::Key key;
        memcpy(&key, bytes.data, sizeof key);
        return key;
    }
}

template <class Table> ALWAYS_INLINE typename Table::Value value_for(uint64_t word)
{
    if constexpr (std::is_same_v<typename Table::Value, Counters>)
        return {word, word, word, word};
    else if constexpr (std::is_same_v<typename Table::Value, uint64_t>)
        return word;
    else
        return object_for<typename Table::Value>(word);
}

inline uint64_t first_word(uint64_t value)
{
    return value;
}

inline uint64_t first_word(const Counters &value)
{
    return value[0];
}

inline bool is_right(uint64_t value, uint64_t index)
{
    return belongs_to(value, index);
}

inline bool is_right(const Counters &value, uint64_t index)
{
    uint64_t differences = 0;
    for (uint64_t counter : value)
        differences |= counter ^ value[0];
    return differences == 0 && belongs_to(value[0], index);
}

/* Adds an entry that an audit has found. */
template <class Value> void tally(totals &seen, const Value &value, uint64_t index)
{
    seen.wrong += !is_right(value, index);
    seen.keys++;
    seen.indexes += index;
    seen.counts += first_word(value) / HIGH_HALF_ONE;
}

struct CountOne {
    void operator()(uint64_t &value) const
    {
        value += HIGH_HALF_ONE;
    }
    void operator()(Counters &value) const
    {
        for (uint64_t &counter : value)
            counter += HIGH_HALF_ONE;
    }
};

namespace bytes
{

template <class Table> ALWAYS_INLINE bool holds(Table &table, rook_bytes key, uint64_t index)
{
    typename Table::Value value;
    return table.get(key_for<Table>(key), value) && is_right(value, index);
}

/* Calls `step` with the thread's next requests; it returns whether the answer was right. */
template <class Step> ALWAYS_INLINE totals serve(worker *worker, size_t operations, Step step)
{
    stream requests = worker->requests;
    const char *at = worker->request;
    totals seen = repeat(worker, operations, [&](uint64_t random) {
        rook_bytes key;
        uint64_t index;
        at = stream_read(requests, at, &key, &index);
        return step(key, index, random);
    });
    worker->request = at;
    return seen;
}

template <class Table> totals fill(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    char buffer[LONGEST_KEY];
    totals seen{};
    for (uint64_t index = worker->next, end = index + operations; index < end; index++) {
        rook_bytes key = job->keys ? job->keys[index] : shape_key(&job->space, index, buffer);
        seen.wrong += !table.insert(key_for<Table>(key), value_for<Table>(index));
    }
    return seen;
}

template <class Table> totals audit(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    char buffer[LONGEST_KEY];
    totals seen{};
    for (uint64_t index = worker->next, end = index + operations; index < end; index++) {
        typename Table::Value value;
        if (table.get(key_for<Table>(shape_key(&job->space, index, buffer)), value))
            tally(seen, value, index);
    }
    return seen;
}

template <class Table> totals hit(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    return serve(worker, operations, [&table](rook_bytes key, uint64_t index, uint64_t) {
        return holds(table, key, index);
    });
}

template <class Table> totals miss(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    return serve(worker, operations, [&table](rook_bytes key, uint64_t, uint64_t) {
        typename Table::Value value;
        return !table.get(key_for<Table>(key), value);
    });
}

template <class Table> totals batch(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    stream requests = worker->requests;
    const char *at = worker->request;
    uint64_t indexes[BATCH_SIZE];
    rook_bytes keys[BATCH_SIZE];
    typename Table::Value values[BATCH_SIZE] = {};
    totals seen{};
    for (size_t done = 0; done < operations; done += BATCH_SIZE) {
        for (size_t i = 0; i < BATCH_SIZE; i++)
            at = stream_read(requests, at, &keys[i], &indexes[i]);
        seen.wrong += table.get_many(keys, BATCH_SIZE, values) != BATCH_SIZE;
        for (size_t i = 0; i < BATCH_SIZE; i++)
            seen.wrong += !is_right(values[i], indexes[i]);
    }
    worker->request = at;
    return seen;
}

/* For a table with no call for batches. */
template <class Table> totals hit_or_miss(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    return serve(worker, operations,
                 [&table, entries = job->entries](rook_bytes key, uint64_t index, uint64_t) {
                     auto value = value_for<Table>(index);
                     return table.get(key_for<Table>(key), value) == (index < entries) &&
                            is_right(value, index);
                 });
}

/* A miss leaves the right value in place, which spares an unpredictable branch. */
template <class Table> totals mixed_batch(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    stream requests = worker->requests;
    const char *at = worker->request;
    uint64_t indexes[BATCH_SIZE];
    rook_bytes keys[BATCH_SIZE];
    typename Table::Value values[BATCH_SIZE];
    totals seen{};
    for (size_t done = 0; done < operations; done += BATCH_SIZE) {
        size_t present = 0;
        for (size_t i = 0; i < BATCH_SIZE; i++) {
            at = stream_read(requests, at, &keys[i], &indexes[i]);
            values[i] = value_for<Table>(indexes[i]);
            present += indexes[i] < job->entries;
        }
        seen.wrong += table.get_many(keys, BATCH_SIZE, values) != present;
        for (size_t i = 0; i < BATCH_SIZE; i++)
            seen.wrong += !is_right(values[i], indexes[i]);
    }
    worker->request = at;
    return seen;
}

/* Adds one to the high half of each word of the value. An audit verifies the total. */
template <class Table> totals update(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    return serve(worker, operations, [&table](rook_bytes key, uint64_t, uint64_t) {
        table.update(key_for<Table>(key), CountOne{});
        return true;
    });
}

template <class Table> totals get_or_put(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    uint32_t share = job->write_share;
    return serve(worker, operations,
                 [&table, share](rook_bytes key, uint64_t index, uint64_t random) {
                     if (!falls_within(random, share))
                         return holds(table, key, index);
                     table.put(key_for<Table>(key), value_for<Table>(fresh_value(index, random)));
                     return true;
                 });
}

/* Its keys have no end, so they are made as they are needed. */
template <class Table> totals churn(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    char buffer[LONGEST_KEY];
    totals seen{};
    for (size_t done = 0; done < operations; done += 2) {
        seen.wrong += !table.insert(key_for<Table>(shape_key(&job->space, worker->next, buffer)),
                                    value_for<Table>(worker->next));
        seen.wrong += !table.remove(key_for<Table>(shape_key(&job->space, worker->oldest, buffer)));
        worker->next += job->threads;
        worker->oldest += job->threads;
    }
    return seen;
}

} // namespace bytes

template <class Table> constexpr table_type word_list_type()
{
    table_type type = type_without_loops<Table>();
    type.loops[LOOP_FILL] = bytes::fill<Table>;
    type.loops[LOOP_GET_OR_PUT] = bytes::get_or_put<Table>;
    return type;
}

template <class Table> constexpr table_type bytes_type()
{
    table_type type = word_list_type<Table>();
    type.loops[LOOP_AUDIT] = bytes::audit<Table>;
    type.loops[LOOP_HIT] = bytes::hit<Table>;
    type.loops[LOOP_MISS] = bytes::miss<Table>;
    type.loops[LOOP_BATCH] = bytes::hit<Table>;
    type.loops[LOOP_MIXED_BATCH] = bytes::hit_or_miss<Table>;
    if constexpr (Table::has_batches) {
        type.loops[LOOP_BATCH] = bytes::batch<Table>;
        type.loops[LOOP_MIXED_BATCH] = bytes::mixed_batch<Table>;
    }
    type.loops[LOOP_UPDATE] = bytes::update<Table>;
    type.loops[LOOP_ZIPF] = bytes::get_or_put<Table>;
    type.loops[LOOP_CHURN] = bytes::churn<Table>;
    return type;
}

template <class Numbers, class Strings> constexpr adapter adapter_of()
{
    adapter adapter{};
    adapter.types[SHAPE_U64] = numbers_type<Numbers>();
    adapter.types[SHAPE_WORD_LIST] = word_list_type<Strings>();
    return adapter;
}

template <class Uuids, class Flows, class Strings>
constexpr adapter with_server_keys(adapter adapter = {})
{
    adapter.types[SHAPE_UUID] = bytes_type<Uuids>();
    adapter.types[SHAPE_FLOW] = bytes_type<Flows>();
    adapter.types[SHAPE_WORD] = bytes_type<Strings>();
    adapter.types[SHAPE_URL] = bytes_type<Strings>();
    return adapter;
}

} // namespace bench

#endif
