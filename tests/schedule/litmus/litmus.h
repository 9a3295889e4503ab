/*
 * Litmus tests: a few threads of a few accesses each to the words x and y, written as in
 *
 *     store x 1 relaxed; store y 1 release | load y acquire; load x relaxed
 *
 * An outcome is a string of digits: what each access read, in the order of the text, then a space
 * and what x and y hold at the end. Here it might be "11 11".
 */
#ifndef TESTS_SCHEDULE_LITMUS_LITMUS_H
#define TESTS_SCHEDULE_LITMUS_LITMUS_H

#include <stdbool.h>
#include <stddef.h>

enum { LITMUS_WORDS = 2, LITMUS_THREADS = 4, LITMUS_STEPS = 10, MAX_OUTCOMES = 512 };

enum instruction {
    LOAD,
    STORE,
    EXCHANGE,
    FENCE,
    /* Only the model runs the rest. */
    CAS,      /* from `value` to one more */
    PAIR_CAS, /* of both words, likewise; it reads 1 if it swaps */
    READ,     /* plain; it adds no digit */
    WRITE,    /* plain */
    GO_ON_IF, /* the thread ends unless it has just read `value`; later digits are '-' */
    MEMBARRIER,
    COMPILER_BARRIER,
};

/* The values of C11's memory_order, which C++ cannot name. */
enum order { RELAXED, ACQUIRE = 2, RELEASE, ACQ_REL, SEQ_CST };

struct litmus_step {
    unsigned thread;
    enum instruction instruction;
    unsigned word;
    unsigned value;
    enum order order;
};

/* The steps are in order of thread. */
struct litmus {
    struct litmus_step steps[LITMUS_STEPS];
    size_t count;
    unsigned threads;
};

struct outcomes {
    char texts[MAX_OUTCOMES][LITMUS_STEPS + LITMUS_WORDS + 2];
    size_t count;
};

/* In `text` an order may also be "*", for as much of `strength` as the access can have. */
struct litmus litmus_parse(const char *text, enum order strength);

void litmus_print(const struct litmus *litmus);

/* What there is of `order` that the instruction can have. */
enum order order_for(enum instruction instruction, enum order order);

/* `read` has what each step read, or -1 if it did not run. */
void outcomes_add(struct outcomes *outcomes, const struct litmus *litmus, const int *read,
                  const int last[LITMUS_WORDS]);

/* Whether an outcome matches the shell pattern. */
bool outcomes_have(const struct outcomes *outcomes, const char *pattern);

#endif
