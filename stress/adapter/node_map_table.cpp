// rook::node_map, with keys that can only be moved and values that cannot even be that.
#include <rookery/rookery.hpp>

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmissing-field-initializers" // as C does after a designator
extern "C" {
#include "adapter/table.h"
}
#pragma GCC diagnostic pop

namespace
{

// On the heap, so that a sanitizer sees any comparison after its end.
class boxed_key
{
  public:
    explicit boxed_key(uint64_t key) : key_(std::make_unique<uint64_t>(key))
    {
    }

    operator uint64_t() const
    {
        return *key_;
    }

  private:
    std::unique_ptr<uint64_t> key_;
};

// Of the pool's keys, those that rise or fall share a hash in fours.
struct hash_in_fours {
    using is_transparent = void;

    size_t operator()(uint64_t key) const
    {
        return key >> 2;
    }
};

struct recipe {
    std::atomic<long> &alive; // relaxed, so that it orders nothing and hides no race
    entry contents;
};

class checked_value
{
  public:
    explicit checked_value(recipe from) : alive_(from.alive)
    {
        alive_.fetch_add(1, std::memory_order_relaxed);
        *this = from;
    }

    checked_value(checked_value &&) = delete;

    checked_value &operator=(recipe from)
    {
        value_ = from.contents.value;
        checksum_ = ~(from.contents.key ^ from.contents.value);
        return *this;
    }

    ~checked_value()
    {
        checksum_ = checksum_ ^ 1;
        alive_.fetch_sub(1, std::memory_order_relaxed);
    }

    uint64_t value_for(uint64_t key) const
    {
        const uint64_t value = value_;
        if (checksum_ != ~(key ^ value))
            throw rook::error(ROOK_CORRUPT);
        return value;
    }

  private:
    std::atomic<long> &alive_;
    volatile uint64_t value_ = 0; // or the compiler could write both words at once, or neither
    volatile uint64_t checksum_ = 0;
};

using node_map = rook::node_map<boxed_key, checked_value, hash_in_fours>;
using element = node_map::value_type;

struct node_map_table : table {
    std::atomic<long> alive{0};
    node_map map;
};

node_map_table &self_of(table *base)
{
    return *static_cast<node_map_table *>(base);
}

entry entry_of(const element &held)
{
    return {held.first, held.second.value_for(held.first)};
}

template <class Call> rook_status status_of(Call call)
{
    try {
        call();
        return ROOK_OK;
    } catch (const rook::error &error) {
        return error.status();
    } catch (const std::bad_alloc &) {
        return ROOK_NO_MEMORY;
    }
}

// One operation, and what it has learned about its key.
struct attempt {
    node_map_table &self;
    const operation &wanted;
    sighting before = saw_exactly(ABSENT);

    recipe recipe_for(uint64_t value) const
    {
        return {self.alive, {wanted.key, value}};
    }

    void look(const element &held)
    {
        before = saw_exactly(holding(entry_of(held).value));
    }

    // Returns whether the entry must be erased.
    bool edit(element &held)
    {
        look(held);
        const rook_state after = operation_result(&wanted, before.state);
        held.second = recipe_for(after.value);
        return !after.present;
    }

    // False if the verb has no call of its own.
    bool by_plain_call()
    {
        bool was_present = false;
        if (wanted.verb == VERB_GET)
            was_present = self.map.contains(wanted.key);
        else if (wanted.verb == VERB_PUT)
            was_present = !self.map.insert_or_assign(wanted.key, recipe_for(wanted.operand));
        else if (wanted.verb == VERB_INSERT)
            was_present = !self.map.emplace(wanted.key, recipe_for(wanted.operand));
        else if (wanted.verb == VERB_REMOVE)
            was_present = self.map.erase(wanted.key) != 0;
        else
            return false;
        before.kind = was_present ? SAW_OTHER_THAN : SAW_EXACTLY;
        return true;
    }

    // An operation that stores an absent key erases no present one.
    void by_callback(rook_state if_absent)
    {
        const auto on_edit = [this](element &held) { return edit(held); };
        if (wanted.verb == VERB_GET)
            self.map.cvisit(wanted.key, [this](const element &held) { look(held); });
        else if (if_absent.present)
            self.map.try_emplace_or_visit(boxed_key(wanted.key), recipe_for(if_absent.value),
                                          on_edit);
        else
            self.map.erase_if(wanted.key, on_edit);
    }

    void by_guard(rook_state if_absent)
    {
        if (wanted.verb == VERB_GET) {
            if (const node_map::shared_guard shared = self.map.lock_shared(wanted.key))
                look(*shared);
        } else if (if_absent.present) {
            const auto [guard, is_new] =
                self.map.try_emplace_and_lock(wanted.key, recipe_for(if_absent.value));
            if (!is_new)
                edit(*guard);
        } else if (node_map::guard held = self.map.lock(wanted.key); held && edit(*held)) {
            self.map.erase(std::move(held));
        }
    }
};

outcome apply(table *base, const operation *wanted, route how)
{
    attempt call{self_of(base), *wanted};
    const rook_status status = status_of([&] {
        if (how == ROUTE_UPDATE)
            call.by_guard(operation_result(wanted, ABSENT));
        else if (how != ROUTE_PLAIN || !call.by_plain_call())
            call.by_callback(operation_result(wanted, ABSENT));
    });
    const rook_state example = call.before.kind == SAW_OTHER_THAN ? holding(0) : call.before.state;
    return {status == ROOK_OK ? operation_status(wanted, example) : status, call.before};
}

rook_status create(const table_kind *kind, const rook_options *options, const key_file *,
                   table **created)
{
    *created = nullptr;
    return status_of([&] { *created = new node_map_table{{kind}, {0}, node_map(*options)}; });
}

rook_status destroy(table *base)
{
    const std::unique_ptr<node_map_table> self(&self_of(base));
    self->map = node_map();
    const bool is_balanced = self->alive == 0;
    rook_barrier();
    return is_balanced ? ROOK_OK : ROOK_CORRUPT;
}

rook_status get_many(table *base, const uint64_t *keys, size_t count, rook_state *states)
{
    // A key may come twice. No other thread writes it meanwhile, but one may clear it.
    std::fill_n(states, count, ABSENT);
    return status_of([&] {
        self_of(base).map.cvisit(keys, keys + count, [&](const element &held) {
            for (size_t i = 0; i < count; i++)
                states[i] = keys[i] == held.first ? holding(entry_of(held).value) : states[i];
        });
    });
}

// Nothing is lent beyond a lock, and `meanwhile` erases the key.
rook_status hold(table *base, uint64_t key, void (*meanwhile)(void *), void *context)
{
    const rook_status status = status_of([&] { self_of(base).map.cvisit(key, entry_of); });
    meanwhile(context);
    return status;
}

// A whole scan is one step. `visit` may erase its key, so it runs after the locks have ended.
rook_status scan(table *base, rook_cursor *, table_visitor *visit, void *context)
{
    std::vector<entry> met;
    const rook_status status = status_of([&] {
        self_of(base).map.cvisit_all([&](const element &held) { met.push_back(entry_of(held)); });
    });
    for (entry each : met)
        visit(each, context);
    return status == ROOK_OK ? ROOK_DONE : status;
}

// The start of a scan stands in for it.
rook_status sample(table *base, size_t *count, entry *entries)
{
    const size_t wanted = std::exchange(*count, 0);
    return status_of([&] {
        self_of(base).map.cvisit_while([&](const element &held) {
            if (*count < wanted)
                entries[(*count)++] = entry_of(held);
            return *count < wanted;
        });
    });
}

size_t size(table *base)
{
    return self_of(base).map.size();
}

rook_status reserve(table *base, size_t entries)
{
    return status_of([&] { self_of(base).map.reserve(entries); });
}

rook_status shrink(table *base)
{
    return status_of([&] { self_of(base).map.rehash(0); });
}

rook_status clear(table *base)
{
    return status_of([&] { self_of(base).map.clear(); });
}

rook_status statistics(table *base, rook_statistics *result)
{
    return status_of([&] { *result = self_of(base).map.statistics(); });
}

} // namespace

const table_kind node_map_kind = {
    create, destroy, apply,  get_many, write_one_by_one, hold, scan, sample,
    size,   reserve, shrink, clear,    statistics,       {},
};
