/*
 * Every atomic access to shared table memory goes through these wrappers. They are C11's, with the
 * order always spelt out. In a build with ROOK_SCHEDULED each is also a point at which the tests'
 * scheduler may switch threads; otherwise they add nothing.
 */
#ifndef ROOK_SYNC_ATOMIC_H
#define ROOK_SYNC_ATOMIC_H

#include <stdatomic.h>
#include <stdbool.h>

/* A scheduler that also wants the `text` that describes an access defines the macro itself. */
#ifndef ROOK_SCHEDULED
#define described_point(object, writes, text) ((void)0)
#elif !defined(described_point)
void rook_schedule_point(const volatile void *address, bool writes);
#define described_point(object, writes, text) rook_schedule_point(object, writes)
#endif

/* For an access that cannot use the wrappers below. */
#define schedule_point(object, writes) described_point(object, writes, #object)

#define sync_load(object, order)                      \
    (described_point(object, false, "load " #object), \
     atomic_load_explicit(object, memory_order_##order))

#define sync_write(operation, object, operand, order)                     \
    (described_point(object, true, #operation " " #object ", " #operand), \
     atomic_##operation##_explicit(object, operand, memory_order_##order))

#define sync_store(object, value, order) sync_write(store, object, value, order)
#define sync_exchange(object, value, order) sync_write(exchange, object, value, order)
#define sync_add(object, value, order) sync_write(fetch_add, object, value, order)
#define sync_sub(object, value, order) sync_write(fetch_sub, object, value, order)
#define sync_or(object, bits, order) sync_write(fetch_or, object, bits, order)
#define sync_and(object, bits, order) sync_write(fetch_and, object, bits, order)

/* Strong and sequentially consistent. On failure `*expected` receives what was there. */
#define sync_cas(object, expected, desired)                       \
    (described_point(object, true, "cas " #object ", " #desired), \
     atomic_compare_exchange_strong(object, expected, desired))

#endif
