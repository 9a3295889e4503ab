/*
 * Every atomic access to shared table memory goes through these wrappers. They are C11's, with the
 * order always spelt out. In a build with ROOK_SCHEDULED each is also a point at which the tests'
 * scheduler may switch threads; otherwise they add nothing.
 *
 * scripts/mutants --orders weakens each order here in turn, and expects a test to fail. Where none
 * can, a comment above the access says why the order stays, after the words "Beyond the model:".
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

/* So does one that wants its order too, and its kind: LOAD, STORE or MODIFY. */
#ifndef atomic_point
#define atomic_point(object, kind, order, text) described_point(object, kind##_WRITES, text)
enum { LOAD_WRITES = false, STORE_WRITES = true, MODIFY_WRITES = true };
#endif

/* For an access that cannot use the wrappers below. */
#define schedule_point(object, writes) described_point(object, writes, #object)

#define sync_load(object, order)                         \
    (atomic_point(object, LOAD, order, "load " #object), \
     atomic_load_explicit(object, memory_order_##order))

/* The operand comes before the point, as working it out may pass points of its own. */
#define sync_write(kind, operation, object, operand, order)                        \
    __extension__({                                                                \
        __typeof__((void)0, *(object)) sync_operand = (operand);                   \
        atomic_point(object, kind, order, #operation " " #object ", " #operand);   \
        atomic_##operation##_explicit(object, sync_operand, memory_order_##order); \
    })

#define sync_store(object, value, order) sync_write(STORE, store, object, value, order)
#define sync_exchange(object, value, order) sync_write(MODIFY, exchange, object, value, order)
#define sync_add(object, value, order) sync_write(MODIFY, fetch_add, object, value, order)
#define sync_sub(object, value, order) sync_write(MODIFY, fetch_sub, object, value, order)
#define sync_or(object, bits, order) sync_write(MODIFY, fetch_or, object, bits, order)
#define sync_and(object, bits, order) sync_write(MODIFY, fetch_and, object, bits, order)

/* The order of a CAS that fails, and so only loads. */
#define LOAD_ORDER(order)                                     \
    ((order) == memory_order_acq_rel   ? memory_order_acquire \
     : (order) == memory_order_release ? memory_order_relaxed \
                                       : (order))

/* Strong. On failure `*expected` receives what was there. */
#define sync_cas_as(object, expected, desired, order)                              \
    __extension__({                                                                \
        __typeof__((void)0, *(object)) sync_desired = (desired);                   \
        atomic_point(object, MODIFY, order, "cas " #object ", " #desired);         \
        atomic_compare_exchange_strong_explicit(object, expected, sync_desired,    \
                                                memory_order_##order,              \
                                                LOAD_ORDER(memory_order_##order)); \
    })

#define sync_cas(object, expected, desired) sync_cas_as(object, expected, desired, seq_cst)

#endif
