// Keys and values of every kind, each of which stands for a number.
#ifndef TESTS_CPP_FIXTURE_H
#define TESTS_CPP_FIXTURE_H

#include <rookery/rookery.hpp>

#include <array>
#include <atomic>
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

// With an integer key, these values choose rook_map, rook_flat and rook_dict.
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

inline void assert_no_object_is_left()
{
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(tracked::alive, 0);
}

#endif
