/*
 * Weak memory: a load may return any store that C11 allows, and the scheduler's strategy picks one.
 *
 * The accesses here are the running thread's. They pass no point, and while the model is not in
 * force they act on memory directly. An atomic object has 1, 2, 4 or 8 bytes.
 */
#ifndef TESTS_SCHEDULE_MEMORY_MODEL_H
#define TESTS_SCHEDULE_MEMORY_MODEL_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum memory_model {
    MEMORY_SC, /* every load returns the latest store, and nothing is recorded */
    MEMORY_C11,
    /*
     * C11, and the rule of multi-copy atomicity, which x86-64 and aarch64 obey: a sequentially
     * consistent load misses no store that precedes an earlier sequentially consistent write, and
     * none that another thread has acquired.
     */
    MEMORY_HARDWARE,
    MEMORY_MODELS,
};

extern const char *const memory_model_names[MEMORY_MODELS];

/* For the scheduler. All that precedes the workers' start happens before all that they do. */
void model_begin_run(enum memory_model chosen);
void model_set_in_force(bool wanted);
void model_spawn(unsigned thread);

/* Says which accesses of this run missed the latest store. */
void model_print_reorderings(void);

enum modification { MODIFY_EXCHANGE, MODIFY_ADD, MODIFY_SUB, MODIFY_AND, MODIFY_OR, MODIFY_XOR };

uint64_t model_load(const volatile void *object, size_t size, memory_order order);
void model_store(volatile void *object, size_t size, uint64_t value, memory_order order);
uint64_t model_modify(volatile void *object, size_t size, enum modification how, uint64_t operand,
                      memory_order order);

/* Strong. Returns what it found. If it fails it is a load, with what a load can have of `order`. */
uint64_t model_cas(volatile void *object, size_t size, uint64_t expected, uint64_t desired,
                   memory_order order);

void model_fence(memory_order order);

void model_plain_read(const volatile void *address, size_t size);
void model_plain_write(const volatile void *address, size_t size);

/* The rest are not C11's. Each is a rule that x86-64 and aarch64 both obey. */

/* The wide CAS: it acts on the latest stores to both words, and modifies each atomically. */
bool model_pair_cas(volatile void *pair, const uint64_t expected[2], const uint64_t desired[2],
                    memory_order order);

/* A byte of a vector load: as fresh as a sequentially consistent load, but it acquires nothing. */
uint8_t model_vector_byte(const volatile void *byte);

/* The kernel's look at a futex, or a poll's last: it finds the latest store, and acquires nothing.
 */
uint64_t model_latest_load(const volatile void *word, size_t size);

/*
 * membarrier() and a compiler barrier order memory as two sequentially consistent fences would.
 * Two compiler barriers order nothing.
 */
void model_membarrier(void);
void model_compiler_barrier(void);

#endif
