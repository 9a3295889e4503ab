// Keys and values of every kind, each of which stands for a number.
#ifndef TESTS_CPP_FIXTURE_H
#define TESTS_CPP_FIXTURE_H

#include <rookery/rookery.hpp>

#include <array>
#include <atomic>
#include <climits>
#include <sstream> // before cmocka, which has a macro fail()
#include <string>

extern "C" {
#include "support/test.h"
}

// Lists an instance of a test template.
#define TYPED_TEST(test, ...)                                                      \
    CMUnitTest                                                                     \
    {                                                                              \
#test "<" #__VA_ARGS__ ">", test < __VA_ARGS__>, nullptr, nullptr, nullptr \
    }

// With an integer key, these values choose rook_map, rook_flat and rook_nodes.
#define ON_EACH_TABLE(test) \
    TYPED_TEST(test, uint32_t), TYPED_TEST(test, block<32>), TYPED_TEST(test, tracked)

// Has no default constructor, and checks that it is aligned and whole.
template <size_t Size, size_t Alignment = 4> class alignas(Alignment) block
{
  public:
    explicit block(uint32_t number)
    {
        words_.fill(number);
    }

    explicit operator uint32_t() const
    {
        const void *volatile address = this; // or the compiler takes its alignment for granted
        require(reinterpret_cast<uintptr_t>(address) % Alignment == 0);
        require(words_.front() == words_.back());
        return words_.front();
    }

  private:
    std::array<uint32_t, Size / sizeof(uint32_t)> words_;
};

struct copy_failed {
};

// Counts its instances, and can fail to be copied. With no move constructor, a move may fail too.
class tracked
{
  public:
    static inline std::atomic<long> alive{0};
    static inline std::atomic<long> copies{0};
    static inline std::atomic<long> failing_copy{-1};

    explicit tracked(uint32_t number) : number_(std::make_unique<uint32_t>(number))
    {
        alive++;
    }

    tracked(const tracked &other) : tracked(static_cast<uint32_t>(other))
    {
        if (copies++ == failing_copy)
            throw copy_failed();
    }

    tracked &operator=(const tracked &other)
    {
        *number_ = *other.number_;
        return *this;
    }

    ~tracked()
    {
        require(alive-- > 0);
    }

    explicit operator uint32_t() const
    {
        return *number_;
    }

  private:
    std::unique_ptr<uint32_t> number_; // so that the sanitizers see any use after destruction
};

template <class T> T make(uint32_t number)
{
    if constexpr (std::is_same_v<T, std::string>)
        return number == 0 ? "" : std::to_string(number) + std::string(number % 40, '\0');
    else
        return static_cast<T>(number);
}

template <class T> uint32_t number_of(const T &object)
{
    if constexpr (std::is_convertible_v<T, std::string_view>)
        return object.empty() ? 0 : static_cast<uint32_t>(std::stoul(std::string(object)));
    else
        return static_cast<uint32_t>(object);
}

template <class Value> void increment(Value &value)
{
    value = make<Value>(number_of(value) + 1);
}

// No object may need the barrier. It fails if a read section has been left open.
inline void assert_no_object_is_left()
{
    assert_int_equal(tracked::alive, 0);
    assert_int_equal(rook_barrier(), ROOK_OK);
}

inline void require_no_read_section()
{
    require(rook_barrier() == ROOK_OK);
}

template <class Exception, class F> bool throws(F f)
{
    try {
        f();
    } catch (const Exception &) {
        return true;
    }
    return false;
}

template <class F> rook_status status_of(F f)
{
    try {
        f();
    } catch (const rook::error &error) {
        assert_non_null(strstr(error.what(), rook_strerror(error.status())));
        return error.status();
    }
    return ROOK_OK;
}

struct refusal {
};

constexpr size_t THREADS = 4;

template <class F> void on_threads(F f, size_t count = THREADS)
{
    run_threads(
        count,
        [](size_t index, void *context) {
            (*static_cast<F *>(context))(static_cast<uint32_t>(index));
        },
        &f);
}

// Counts the blocks that are out, and refuses the requests from `first_refused` to `last_refused`.
struct scarce_memory {
    static inline std::atomic<long> blocks{0};
    static inline std::atomic<long> requests{0};
    static inline std::atomic<long> first_refused{LONG_MAX};
    static inline std::atomic<long> last_refused{LONG_MAX};

    static constexpr rook_allocator allocator = {
        [](void *, size_t size, size_t alignment) -> void * {
            const long request = requests++;
            if (request >= first_refused && request <= last_refused)
                return nullptr;
            blocks++;
            return operator new (size, std::align_val_t{alignment});
        },
        [](void *, void *memory, size_t, size_t alignment) {
            blocks--;
            operator delete (memory, std::align_val_t{alignment});
        },
        nullptr,
    };

    // Counts from now. With no arguments it refuses nothing.
    static void refuse(long first = LONG_MAX, long last = LONG_MAX)
    {
        requests = 0;
        first_refused = first;
        last_refused = last;
    }

    static rook_options options()
    {
        rook_options result = ROOK_OPTIONS_INIT;
        result.allocator = &allocator;
        return result;
    }

    // Runs `trial` with each of its requests refused in turn: once, and then for good.
    template <class Trial> static void refuse_each(Trial trial)
    {
        bool was_refused = true;
        for (long request = 0; was_refused; request++) {
            for (long last : {request, LONG_MAX}) {
                refuse(request, last);
                trial();
                was_refused = requests > request;
                assert_no_object_is_left();
                assert_int_equal(blocks, 0);
            }
        }
        assert_true(first_refused > 0);
        refuse();
    }
};

#endif
