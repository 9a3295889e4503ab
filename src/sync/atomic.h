/*
 * Every atomic access to shared table memory goes through these wrappers. They are C11's, with the
 * order always spelt out. In a build with ROOK_SCHEDULED each is also a point at which the tests'
 * scheduler may switch threads; otherwise they add nothing.
 */
#ifndef ROOK_SYNC_ATOMIC_H
#define ROOK_SYNC_ATOMIC_H

#include <stdatomic.h>
#include <stdbool.h>

#ifdef ROOK_SCHEDULED
void rook_schedule_point(const volatile void *address, bool writes);
#define schedule_point(address, writes) rook_schedule_point(address, writes)
#else
#define schedule_point(address, writes) ((void)0)
#endif

#define sync_load(object, order) \
    (schedule_point(object, false), atomic_load_explicit(object, memory_order_##order))

#define sync_store(object, value, order) \
    (schedule_point(object, true), atomic_store_explicit(object, value, memory_order_##order))

#define sync_exchange(object, value, order) \
    (schedule_point(object, true), atomic_exchange_explicit(object, value, memory_order_##order))

#define sync_add(object, value, order) \
    (schedule_point(object, true), atomic_fetch_add_explicit(object, value, memory_order_##order))

#define sync_sub(object, value, order) \
    (schedule_point(object, true), atomic_fetch_sub_explicit(object, value, memory_order_##order))

#define sync_or(object, bits, order) \
    (schedule_point(object, true), atomic_fetch_or_explicit(object, bits, memory_order_##order))

#define sync_and(object, bits, order) \
    (schedule_point(object, true), atomic_fetch_and_explicit(object, bits, memory_order_##order))

/* Strong and sequentially consistent. On failure `*expected` receives what was there. */
#define sync_cas(object, expected, desired) \
    (schedule_point(object, true), atomic_compare_exchange_strong(object, expected, desired))

#endif
