#include "schedule/objects.h"

#include <rookery/rookery.hpp>

namespace
{

void expect(bool condition, const char *otherwise)
{
    if (!condition)
        objects_fail(otherwise);
}

// Totals are relaxed, so they order nothing. They are no points for the scheduler.
class total
{
  public:
    void add(long change)
    {
        sum_.fetch_add(change, std::memory_order_relaxed);
    }

    long take()
    {
        return sum_.exchange(0, std::memory_order_relaxed);
    }

  private:
    std::atomic<long> sum_{0};
};

constexpr char KEYS[] = {'a', 'b', 'c'};

total alive;                    // keys and values
total unseen_edits;             // those made, less those that were in a value at its end
total present[std::size(KEYS)]; // in the node_map: insertions less erasures

// The memory model reports a read or a write of `number` that is not ordered with the others.
struct object {
    volatile long number;

    explicit object(long first) : number(first)
    {
        expect(first >= 0, "an object was used after its end");
        alive.add(1);
    }

    object(const object &other) : object(other.number)
    {
    }

    ~object()
    {
        read();
        number = -1;
        alive.add(-1);
    }

    long read() const
    {
        const long now = number;
        expect(now >= 0, "an object was used after its end");
        return now;
    }

    bool operator==(const object &other) const
    {
        objects_pause();
        return read() == other.read();
    }
};

struct refusal {
};

enum outcome { SUCCEEDS, THROWS };

struct key : object {
    outcome move;

    explicit key(char name, outcome of_move = SUCCEEDS) : object(name), move(of_move)
    {
    }

    key(const key &other) = default;

    // NOLINTNEXTLINE(performance-noexcept-move-constructor,bugprone-exception-escape)
    key(key &&other) : key(static_cast<char>(other.read()))
    {
        objects_pause();
        if (other.move == THROWS)
            throw refusal();
    }
};

struct counter : object {
    explicit counter(outcome of_construction = SUCCEEDS) : object(0)
    {
        objects_pause();
        if (of_construction == THROWS)
            throw refusal();
    }

    ~counter()
    {
        unseen_edits.add(-read());
    }
};

struct one_hash {
    size_t operator()(const key &) const
    {
        return 7;
    }
};

using locked_map = rook::node_map<key, counter, one_hash>;

std::optional<locked_map> locked;
std::optional<rook::map<char, object>> counted;

void look_at(const object &value)
{
    const long before = value.read();
    objects_pause();
    expect(value.read() == before, "a value changed under its reader");
}

void look(const locked_map::value_type &entry)
{
    look_at(entry.second);
}

void raise(object &value)
{
    const long before = value.read();
    objects_pause();
    value.number = before + 1;
}

void edit(locked_map::value_type &entry)
{
    raise(entry.second);
    unseen_edits.add(1);
}

// Returns how many entries the key has gained.
long call_node_map(char sign, char name)
{
    const key wanted(name);
    switch (sign) {
    case '+':
        return locked->try_emplace_or_visit(wanted, edit);
    case '>':
        return locked->try_emplace_and_visit(key(name), edit, edit);
    case '#':
        return locked->try_emplace(wanted, THROWS);
    case '%':
        return locked->try_emplace(key(name, THROWS));
    case '-':
        return -static_cast<long>(locked->erase(wanted));
    case '_':
        return -static_cast<long>(locked->erase(locked->lock_shared(wanted)));
    case '=':
        locked->visit(wanted, edit);
        return 0;
    case '.':
        locked->cvisit(wanted, look);
        return 0;
    case ':':
        locked->cvisit(wanted, [&](auto &) { expect(locked->cvisit(wanted, look), "a miss"); });
        return 0;
    case '?':
        expect(locked->contains(wanted), "a key that was always present was missed");
        return 0;
    case '!':
        expect(!locked->contains(wanted), "a key that was never inserted was found");
        return 0;
    default:
        long visits = 0;
        locked->visit_all([&](auto &entry) {
            edit(entry);
            visits += entry.first.read() == name;
        });
        expect(visits == 1, "a lasting key was not visited once");
        return 0;
    }
}

void call_map(char sign, char name)
{
    if (sign == '+') {
        counted->upsert(name, raise, object(1));
        unseen_edits.add(1);
    } else if (sign == '-') {
        const std::optional<object> taken = counted->take(name);
        unseen_edits.add(taken ? -taken->read() : 0);
    } else if (sign == '?') {
        expect(counted->visit(name, look_at), "a key that was always present was missed");
    } else if (sign == '.') {
        counted->visit(name, look_at);
    } else {
        long visits = 0;
        counted->for_each([&](char met, const object &value) {
            look_at(value);
            visits += met == name;
        });
        expect(visits == 1, "a lasting key was not visited once");
    }
}

} // namespace

void objects_open(const rook_options *options)
{
    locked.emplace(*options);
    counted.emplace(*options);
}

void objects_call(char sign, char key)
{
    try {
        if (key < 'a')
            call_map(sign, key);
        else
            present[key - 'a'].add(call_node_map(sign, key));
    } catch (const refusal &) {
        expect(sign == '#' || sign == '%', "another thread's exception came out");
    }
}

void objects_close()
{
    const long objects = alive.take();
    alive.add(objects);
    expect(objects == static_cast<long>(2 * locked->size() + counted->size()),
           "an object outlived the last call that used it");
    for (char name : KEYS) {
        expect(present[name - 'a'].take() == locked->contains(key(name)),
               "a key was inserted twice, or lost");
    }
    counted->for_each([](char, const object &value) { unseen_edits.add(-value.read()); });
    locked.reset();
    counted.reset();
    expect(alive.take() == 0, "an object outlived its table");
    expect(unseen_edits.take() == 0, "an edit was lost");
}
