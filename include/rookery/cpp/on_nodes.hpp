// Part of <rookery/rookery.hpp>: rook::map's back end for any other value. Each is a counted node,
// with its key as the label. A stored value never changes.
#ifndef ROOKERY_CPP_ON_NODES_HPP
#define ROOKERY_CPP_ON_NODES_HPP

#include <rookery/cpp/counted.hpp>
#include <rookery/cpp/on_map.hpp>
#include <rookery/cpp/saved.hpp>
#include <rookery/file.h>
#include <rookery/hash.h>

namespace rook::detail
{

template <class Key, class Value> class on_nodes
{
    using node = counted_node<Value>;
    using reference = counted_ref<Value>;

  public:
    // While it is held, its address cannot come to mean another value.
    using witness = reference;

    explicit on_nodes(handle from) : nodes_(static_cast<rook_nodes *>(from.table)), seed_(from.seed)
    {
    }

    static void *create(const rook_options *options)
    {
        rook_nodes *created = nullptr;
        check(rook_nodes_create(options, &created));
        return created;
    }

    static void load(const rook_options &options, const char *path, handle &loaded)
    {
        rook_file_reader *reader = nullptr;
        check_file(rook_file_reader_open(&options, path, &reader), path);
        const std::unique_ptr<rook_file_reader, decltype(&rook_file_reader_close)> owner(
            reader, rook_file_reader_close);
        loaded.table = create(&options);

        on_nodes table(loaded);
        rook_bytes key;
        rook_bytes bytes;
        rook_status status = ROOK_OK;
        while ((status = rook_file_reader_next(reader, &key, &bytes)) == ROOK_OK) {
            saved<Key>::check_size(key, path);
            Value value = saved<Value>::object_from(bytes, path);
            table.insert_or_assign(key, value);
        }
        check_file(status == ROOK_DONE ? ROOK_OK : status, path);
    }

    void end()
    {
        const auto destroy = [](void *ended, void *nodes) {
            static_cast<node *>(ended)->destroy(static_cast<rook_nodes *>(nodes), rook_nodes_free);
        };
        rook_nodes_dispose(nodes_, destroy, nodes_);
    }

    bool contains(rook_bytes key) const
    {
        return rook_nodes_find(nodes_, hash_of(key), has_key, &key) != nullptr;
    }

    template <class Absent, class F>
    std::invoke_result_t<F, const Value &> look_up(rook_bytes key, Absent absent, F f) const
    {
        const reference found = acquire(key, hash_of(key));
        if (!found.get())
            return absent;
        return f(std::as_const(found.get()->object));
    }

    // Bytes outlast the last reference, so a copy of them takes none and writes nothing.
    template <class Absent, class F>
    std::invoke_result_t<F, const Value &> copy_out(rook_bytes key, Absent absent, F f) const
    {
        if constexpr (is_plain<Value>) {
            const read_section section;
            if (const void *found = rook_nodes_find(nodes_, hash_of(key), has_key, &key))
                return f(static_cast<const node *>(found)->object);
            return absent;
        } else {
            return look_up(key, absent, f);
        }
    }

    template <class F> void get_many(const rook_bytes *keys, size_t count, F f) const
    {
        static_assert(batch_size <= ROOK_OBJECT_BATCH);
        uint64_t hashes[batch_size] = {};
        for (size_t i = 0; i < count; i++)
            hashes[i] = hash_of(keys[i]);
        rook_object_prefetch(nodes_, hashes, count, 0);
        for (size_t i = 0; i < count; i++) {
            const reference found = acquire(keys[i], hashes[i]);
            f(found.get() ? std::addressof(found.get()->object) : nullptr);
        }
    }

    bool insert(rook_bytes key, Value &value)
    {
        draft change(nodes_, key);
        change.assign(value);
        return inserted(publish(change, action::store, hash_of(key)));
    }

    bool insert_or_assign(rook_bytes key, Value &value)
    {
        unpublished<Value> fresh(nodes_);
        void *displaced = nullptr;
        check(rook_nodes_put(nodes_, hash_of(key), has_key, &key,
                             make(fresh, key, std::move(value)), &displaced));
        fresh.hand_over();
        return !reference(nodes_, displaced).get();
    }

    // The table gets a copy, so that only a move is left to do once the table has changed.
    Value get_or_insert(rook_bytes key, Value &value)
    {
        const uint64_t hash = hash_of(key);
        unpublished<Value> fresh(nodes_);
        do {
            if (const reference found = acquire(key, hash); found.get())
                return std::as_const(found.get()->object);
            if (!fresh.get())
                make(fresh, key, std::as_const(value))->references = 2;
        } while (!inserted(rook_nodes_insert(nodes_, hash, has_key, &key, fresh.get(), nullptr)));

        reference stored(nodes_, fresh.get());
        fresh.hand_over();
        try {
            return std::move(value);
        } catch (...) {
            if (rook_nodes_remove(nodes_, hash, stored.get()) == ROOK_OK)
                stored.release_with_table();
            throw;
        }
    }

    bool erase(rook_bytes key)
    {
        bool is_present = false;
        check(change(key, [&](draft &now) {
            is_present = now.current() != nullptr;
            return action::remove;
        }));
        return is_present;
    }

    template <class Decide> rook_status change(rook_bytes key, Decide decide)
    {
        const uint64_t hash = hash_of(key);
        for (draft now(nodes_, key);;) {
            now.seen = acquire(key, hash);
            const rook_status status = publish(now, decide(now), hash);
            if (status != ROOK_NOT_FOUND && status != ROOK_EXISTS)
                return status;
        }
    }

    template <class F> rook_status scan(rook_cursor &cursor, F f) const
    {
        struct visitor {
            const on_nodes &table;
            F &f;
            void *held;
        } state{*this, f, nullptr};
        const auto hold = [](void *met, void *context) {
            visitor &self = *static_cast<visitor *>(context);
            self.held = self.table.acquire_latest(static_cast<node *>(met));
            return self.held != nullptr;
        };
        const auto visit = [](void *, void *context) {
            visitor &self = *static_cast<visitor *>(context);
            const reference held(self.table.nodes_, self.held);
            self.f(held.get()->label(), std::as_const(held.get()->object), held);
        };
        return rook_nodes_scan_held(nodes_, &cursor, hold, visit, &state);
    }

    template <class F> size_t sample(size_t count, F f) const
    {
        std::vector<void *> picked(std::min<size_t>(count, ROOK_NODES_MAX_SAMPLE));
        std::vector<reference> held;
        held.reserve(picked.size());
        if (const read_section section; count > 0) {
            picked.resize(rook_nodes_sample(nodes_, picked.size(), picked.data()));
            for (void *met : picked) {
                if (void *latest = acquire_latest(static_cast<node *>(met)))
                    held.emplace_back(nodes_, latest);
            }
        }
        // Each goes after its visit, so that a value which `f` has erased is destroyed at once.
        for (reference &each : held) {
            const reference visited = std::move(each);
            f(visited.get()->label(), std::as_const(visited.get()->object));
        }
        return held.size();
    }

    void save(const char *path) const
    {
        rook_file_writer *writer = nullptr;
        check_file(rook_file_writer_open(nullptr, path, &writer), path);
        const std::unique_ptr<rook_file_writer, decltype(&rook_file_writer_close)> owner(
            writer, rook_file_writer_close);
        const auto add = [&](rook_bytes key, const Value &value, const reference &) {
            check_file(rook_file_writer_add(writer, key, saved<Value>::bytes_of(value)), path);
        };
        for (rook_cursor cursor{}; !reached_end(scan(cursor, add));)
            continue;
        check_file(rook_file_writer_commit(writer), path);
    }

    size_t size() const
    {
        return rook_nodes_size(nodes_);
    }

    rook_status reserve(size_t entries)
    {
        return rook_nodes_reserve(nodes_, entries);
    }

    rook_status shrink()
    {
        return rook_nodes_shrink(nodes_);
    }

    rook_status clear()
    {
        const auto release = [](void *removed, void *nodes) {
            static_cast<node *>(removed)->release(static_cast<rook_nodes *>(nodes));
        };
        return rook_nodes_clear(nodes_, release, nodes_);
    }

    rook_status usage(rook_usage *result) const
    {
        return rook_nodes_usage(nodes_, result);
    }

  private:
    struct draft {
        rook_bytes key;
        reference seen;
        unpublished<Value> edited;
        unpublished<Value> offered;
        unpublished<Value> *chosen = &edited;

        draft(rook_nodes *nodes, rook_bytes bytes) : key(bytes), edited(nodes), offered(nodes)
        {
        }

        const Value *current() const
        {
            return seen.get() ? std::addressof(seen.get()->object) : nullptr;
        }

        bool holds(const witness &earlier) const
        {
            return seen.get() == earlier.get();
        }

        Value &edit()
        {
            return make(*(chosen = &edited), key, *current())->object;
        }

        void assign(Value &value)
        {
            make(*(chosen = &edited), key, std::move(value));
        }

        void offer(Value &value)
        {
            chosen = &offered;
            if (!offered.get())
                make(offered, key, std::move(value));
        }
    };

    template <class Source>
    static node *make(unpublished<Value> &fresh, rook_bytes key, Source &&source)
    {
        if (key.size > ROOK_DICT_MAX_KEY)
            throw_status(ROOK_TOO_LARGE);
        return fresh.emplace(key, std::forward<Source>(source));
    }

    // ROOK_NOT_FOUND or ROOK_EXISTS if the key no longer holds what the draft has seen.
    rook_status publish(draft &now, action decided, uint64_t hash)
    {
        node *old = now.seen.get();
        node *fresh = now.chosen->get();
        rook_status status = ROOK_OK;
        if (decided == action::keep || (decided == action::remove && !old))
            return status;
        if (decided == action::remove)
            status = rook_nodes_remove(nodes_, hash, old);
        else if (old)
            status = rook_nodes_replace(nodes_, hash, old, fresh);
        else
            status = rook_nodes_insert(nodes_, hash, has_key, &now.key, fresh, nullptr);

        if (status == ROOK_OK && decided == action::store)
            now.chosen->hand_over();
        if (status == ROOK_OK && old)
            now.seen.release_with_table();
        return status;
    }

    // A key that fits in a word is its own hash, which the table mixes.
    uint64_t hash_of(rook_bytes key) const
    {
        if constexpr (fits_word<Key>)
            return word_from<Key>(key.data);
        else
            return rook_keyed_hash(key, seed_);
    }

    static bool has_key(const void *other, const void *key)
    {
        if constexpr (fits_word<Key>)
            return true;
        const rook_bytes stored = static_cast<const node *>(other)->label();
        const rook_bytes wanted = *static_cast<const rook_bytes *>(key);
        const size_t size = is_plain<Key> ? sizeof(Key) : wanted.size;
        return stored.size == size &&
               (size == 0 || std::memcmp(stored.data, wanted.data, size) == 0);
    }

    void *find_and_acquire(rook_bytes key, uint64_t hash) const
    {
        return rook_counted_find(nodes_, hash, fits_word<Key> ? nullptr : has_key, &key);
    }

    reference acquire(rook_bytes key, uint64_t hash) const
    {
        return {nodes_, find_and_acquire(key, hash)};
    }

    // Call it in a read section. A node whose count has run out may have a successor.
    void *acquire_latest(node *met) const
    {
        return rook_counted_acquire(met) ? met
                                         : find_and_acquire(met->label(), hash_of(met->label()));
    }

    rook_nodes *nodes_;
    uint64_t seed_;
};

} // namespace rook::detail

#endif
