#include "sync/in_flight.h"

#include "base/compiler.h"

#include <stdatomic.h>
#include <stdbool.h>

/*
 * The period in the upper half, and its writes' KiB in the lower. It steers naps and orders
 * nothing, so every access is relaxed, and none is a point for the tests' scheduler.
 */
static _Alignas(CACHE_LINE) _Atomic uint64_t total;

static uint32_t period_at(uint64_t now)
{
    return (uint32_t)(now / FORGOTTEN_AFTER);
}

static uint32_t period_in(uint64_t word)
{
    return (uint32_t)(word >> 32);
}

static bool replace_total(uint64_t *seen, uint64_t word)
{
    return atomic_compare_exchange_strong_explicit(&total, seen, word, memory_order_relaxed,
                                                   memory_order_relaxed);
}

struct flight rook_in_flight_add(size_t bytes, uint64_t now)
{
    uint32_t kib = (uint32_t)(bytes >> 10);
    uint64_t seen = atomic_load_explicit(&total, memory_order_relaxed);
    uint64_t before = 0;
    do
        before = period_in(seen) < period_at(now) ? (uint64_t)period_at(now) << 32 : seen;
    while (!replace_total(&seen, before + kib));
    return (struct flight){period_in(before), kib};
}

void rook_in_flight_remove(struct flight flight)
{
    uint64_t seen = atomic_load_explicit(&total, memory_order_relaxed);
    while (period_in(seen) == flight.period && !replace_total(&seen, seen - flight.kib))
        continue;
}

size_t rook_in_flight_bytes(uint64_t now)
{
    uint64_t seen = atomic_load_explicit(&total, memory_order_relaxed);
    return period_in(seen) < period_at(now) ? 0 : (size_t)(uint32_t)seen << 10;
}
