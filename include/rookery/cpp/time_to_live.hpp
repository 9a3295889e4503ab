// Part of <rookery/rookery.hpp>: rook::time_to_live.
#ifndef ROOKERY_CPP_TIME_TO_LIVE_HPP
#define ROOKERY_CPP_TIME_TO_LIVE_HPP

#include <rookery/cache.h>

#include <chrono>
#include <cmath>

namespace rook
{

/** How long an entry of a rook::cache lives. Every std::chrono duration converts to it. */
class time_to_live
{
  public:
    /** The cache's default. */
    time_to_live() = default;

    /**
     * A duration of zero or less has passed already, so the value is not cached. One of 292 years
     * or more, such as seconds::max(), is forever.
     */
    template <class Count, class Period>
    time_to_live(std::chrono::duration<Count, Period> duration) noexcept
    {
        // In floating point, since the conversion of a large count would overflow.
        const long double exact = std::chrono::duration<long double, std::nano>(duration).count();
        if (!(exact > 0))
            has_passed_ = true;
        else if (exact >= static_cast<long double>(INT64_MAX))
            ttl_ns_ = ROOK_CACHE_FOREVER;
        else
            ttl_ns_ = static_cast<uint64_t>(std::ceil(exact));
    }

    static time_to_live unlimited() noexcept
    {
        return std::chrono::nanoseconds::max();
    }

    bool has_passed() const noexcept
    {
        return has_passed_;
    }

    /** As the C calls take it, unless it has passed. */
    uint64_t ttl_ns() const noexcept
    {
        return ttl_ns_;
    }

  private:
    uint64_t ttl_ns_ = 0;
    bool has_passed_ = false;
};

} // namespace rook

#endif
