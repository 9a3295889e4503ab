/*
 * The measuring loops. They are templates, so every contender gets the same loop with its own calls
 * inlined. A table is a class with these members, for keys of uint64_t or std::string_view:
 *
 *     explicit Table(const table_setup &);
 *     bool get(Key, uint64_t &value);        whether present; if not, leaves `value` alone
 *     bool insert(Key, uint64_t value);      whether new
 *     void put(Key, uint64_t value);
 *     size_t size();
 *
 * and, for uint64_t only:
 *
 *     bool remove(Key);                      whether present
 *     void add(Key, uint64_t delta);
 *
 * Each loop works on copies of what it needs, which the compiler can then keep in registers.
 */
#ifndef BENCH_CONTENDERS_LOOPS_H
#define BENCH_CONTENDERS_LOOPS_H

#include "contenders/contender.h"

#include <string_view>

namespace bench
{

/* The base of every table, with the members that few have a use for. */
struct Defaults {
    static constexpr bool has_get_many = false;

    static void settle()
    {
    }
    static void begin_chunk()
    {
    }
    static void end_chunk()
    {
    }
};

template <class Table> Table &table_of(const job *job)
{
    return *static_cast<Table *>(job->table);
}

inline std::string_view view_of(rook_bytes word)
{
    return {static_cast<const char *>(word.data), word.size};
}

/* A value for `index` that differs from one write to the next. */
inline uint64_t fresh_value(uint64_t index, uint64_t random)
{
    return random << 32 | index;
}

template <class Table, class Key> ALWAYS_INLINE bool holds(Table &table, Key key, uint64_t index)
{
    uint64_t value;
    return table.get(key, value) && belongs_to(value, index);
}

/* Calls `step` with a random number for each operation; it returns whether the answer was right. */
template <class Step> ALWAYS_INLINE tally repeat(worker *worker, size_t operations, Step step)
{
    tally seen{};
    uint64_t random = worker->random;
    for (; operations > 0; operations--) {
        random = next_random(random);
        if (unlikely(!step(random)))
            seen.wrong++;
    }
    worker->random = random;
    return seen;
}

/* Inserts consecutive indexes. */
template <class Table> tally fill(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    tally seen{};
    for (uint64_t index = worker->next, end = index + operations; index < end; index++)
        seen.wrong += !table.insert(key_of(index), index);
    return seen;
}

/* Looks up consecutive indexes and sums up what is there. */
template <class Table> tally audit(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    tally seen{};
    for (uint64_t index = worker->next, end = index + operations; index < end; index++) {
        uint64_t value;
        if (!table.get(key_of(index), value))
            continue;
        seen.wrong += !belongs_to(value, index);
        seen.keys++;
        seen.indexes += index;
        seen.counts += value / HIGH_HALF_ONE;
    }
    return seen;
}

template <class Table> tally hit(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    return repeat(worker, operations, [&table, entries = job->entries](uint64_t random) {
        uint64_t index = scale(random, entries);
        return holds(table, key_of(index), index);
    });
}

template <class Table> tally miss(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    return repeat(worker, operations, [&table, entries = job->entries](uint64_t random) {
        uint64_t value;
        return !table.get(key_of(entries + scale(random, entries)), value);
    });
}

/* A table with no call for batches looks the keys up one by one. */
template <class Table> size_t get_batch(Table &table, const uint64_t *keys, uint64_t *values)
{
    if constexpr (Table::has_get_many)
        return table.get_many(keys, BATCH_SIZE, values);
    size_t found = 0;
    for (size_t i = 0; i < BATCH_SIZE; i++)
        found += table.get(keys[i], values[i]);
    return found;
}

template <class Table> tally batch(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    uint64_t entries = job->entries;
    uint64_t random = worker->random;
    uint64_t indexes[BATCH_SIZE];
    uint64_t keys[BATCH_SIZE];
    uint64_t values[BATCH_SIZE] = {};
    tally seen{};
    for (size_t done = 0; done < operations; done += BATCH_SIZE) {
        for (size_t i = 0; i < BATCH_SIZE; i++) {
            random = next_random(random);
            indexes[i] = scale(random, entries);
            keys[i] = key_of(indexes[i]);
        }
        size_t found = get_batch(table, keys, values);
        uint64_t differences = 0;
        for (size_t i = 0; i < BATCH_SIZE; i++)
            differences |= values[i] ^ indexes[i];
        seen.wrong += found != BATCH_SIZE || !belongs_to(differences, 0);
    }
    worker->random = random;
    return seen;
}

/* Adds one to the high half of Zipf keys. An audit verifies the total. */
template <class Table> tally count(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    return repeat(worker, operations, [&table, zipf = job->zipf](uint64_t random) {
        table.add(key_of(zipf_draw(zipf, random)), HIGH_HALF_ONE);
        return true;
    });
}

template <class Table, class Key>
ALWAYS_INLINE bool get_or_put(Table &table, Key key, uint64_t index, uint64_t random,
                              uint32_t write_share)
{
    if (!falls_within(random, write_share))
        return holds(table, key, index);
    table.put(key, fresh_value(index, random));
    return true;
}

/* Gets and puts Zipf keys. */
template <class Table> tally overwrite(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    const zipf *zipf = job->zipf;
    return repeat(worker, operations, [&table, zipf, share = job->write_share](uint64_t random) {
        uint64_t index = zipf_draw(zipf, random);
        return get_or_put(table, key_of(index), index, random, share);
    });
}

/* Gets, inserts and removes keys of which half are present. */
template <class Table> tally mix(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    uint64_t range = 2 * job->entries;
    uint32_t share = job->write_share;
    uint64_t keys = 0;
    uint64_t indexes = 0;
    tally seen = repeat(worker, operations, [&](uint64_t random) {
        uint64_t index = scale(random, range);
        uint64_t key = key_of(index);
        if (!falls_within(random, share)) {
            /* A miss leaves the right value in place, which spares an unpredictable branch. */
            uint64_t value = index;
            table.get(key, value);
            return belongs_to(value, index);
        }
        uint64_t change = falls_within(random, share / 2) ? uint64_t{table.insert(key, index)}
                                                          : -uint64_t{table.remove(key)};
        keys += change;
        indexes += change * index;
        return true;
    });
    return {seen.wrong, keys, indexes, 0};
}

/* Inserts a new key and removes the oldest. Each thread has every `threads`th index to itself. */
template <class Table> tally churn(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    uint64_t stride = job->threads;
    uint64_t next = worker->next;
    uint64_t oldest = worker->oldest;
    tally seen{};
    for (size_t done = 0; done < operations; done += 2, next += stride, oldest += stride) {
        seen.wrong += !table.insert(key_of(next), next);
        seen.wrong += !table.remove(key_of(oldest));
    }
    worker->next = next;
    worker->oldest = oldest;
    return seen;
}

template <class Table> tally fill_words(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    tally seen{};
    for (uint64_t index = worker->next, end = index + operations; index < end; index++)
        seen.wrong += !table.insert(view_of(job->words[index]), index);
    return seen;
}

/* Gets and puts the words on the tape. */
template <class Table> tally overwrite_words(const job *job, worker *worker, size_t operations)
{
    auto &table = table_of<Table>(job);
    tape tape = job->tape;
    uint32_t share = job->write_share;
    const char *at = worker->word;
    tally seen = repeat(worker, operations, [&](uint64_t random) {
        rook_bytes word;
        uint64_t index;
        at = tape_read(tape, at, &word, &index);
        return get_or_put(table, view_of(word), index, random, share);
    });
    worker->word = at;
    return seen;
}

template <class Table> constexpr table_type type_without_loops()
{
    table_type type{};
    type.create = [](const table_setup *setup) -> void * { return new Table(*setup); };
    type.destroy = [](void *table) { delete static_cast<Table *>(table); };
    type.size = [](void *table) -> size_t { return static_cast<Table *>(table)->size(); };
    type.settle = Table::settle;
    type.begin_chunk = Table::begin_chunk;
    type.end_chunk = Table::end_chunk;
    return type;
}

template <class Numbers, class Words> constexpr family family_of()
{
    family family{type_without_loops<Numbers>(), type_without_loops<Words>()};
    family.numbers.loops[LOOP_FILL] = fill<Numbers>;
    family.numbers.loops[LOOP_AUDIT] = audit<Numbers>;
    family.numbers.loops[LOOP_HIT] = hit<Numbers>;
    family.numbers.loops[LOOP_MISS] = miss<Numbers>;
    family.numbers.loops[LOOP_BATCH] = batch<Numbers>;
    family.numbers.loops[LOOP_COUNT] = count<Numbers>;
    family.numbers.loops[LOOP_OVERWRITE] = overwrite<Numbers>;
    family.numbers.loops[LOOP_MIX] = mix<Numbers>;
    family.numbers.loops[LOOP_CHURN] = churn<Numbers>;
    family.words.loops[LOOP_FILL] = fill_words<Words>;
    family.words.loops[LOOP_OVERWRITE] = overwrite_words<Words>;
    return family;
}

} // namespace bench

#endif
