/* What the faulty stand-ins for the library share. The variable FAULT names the fault to commit. */
#ifndef TESTS_STRESS_FAULTS_H
#define TESTS_STRESS_FAULTS_H

#include <rookery/rookery.h>

#include <stdlib.h>
#include <string.h>

enum { CALLS_PER_FAULT = 50 };

/* Declares real_<name>() and faulty_<name>(), which the program calls in place of rook_<name>(). */
#define WRAP(name)                                                     \
    __typeof__(rook_##name) real_##name __asm__("__real_rook_" #name); \
    __typeof__(rook_##name) faulty_##name __asm__("__wrap_rook_" #name)

static inline bool is_on(const char *fault)
{
    const char *chosen = getenv("FAULT");
    return chosen && strcmp(chosen, fault) == 0;
}

static inline bool strikes(const char *fault)
{
    static _Thread_local unsigned calls;
    return is_on(fault) && ++calls % CALLS_PER_FAULT == 0;
}

#endif
