/* What every unit test includes. */
#ifndef TESTS_SUPPORT_TEST_H
#define TESTS_SUPPORT_TEST_H

#include "support/eventually.h"
#include "support/require.h"

#include <rookery/rookery.h>

/* cmocka.h needs these first. */
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

/* Lists a test whose state is the rook_options to create its table with. */
#define ENGINE_TEST(test, label, ...)                                                \
    {                                                                                \
        .name = #test " (" label ")", .test_func = (test),                           \
        .initial_state = &(rook_options){.size = sizeof(rook_options), __VA_ARGS__}, \
    }

#define ON_EACH_ENGINE(test)                                       \
    ENGINE_TEST(test, "chained", .engine = ROOK_ENGINE_CHAINED),   \
        ENGINE_TEST(test, "linear", .engine = ROOK_ENGINE_LINEAR), \
        ENGINE_TEST(test, "cuckoo", .engine = ROOK_ENGINE_CUCKOO)

#define ON_EACH_ENGINE_AND_PROBING(test)                                                     \
    ON_EACH_ENGINE(test), ENGINE_TEST(test, "quadratic", .probing = ROOK_PROBING_QUADRATIC), \
        ENGINE_TEST(test, "double", .probing = ROOK_PROBING_DOUBLE)

static inline rook_options options_of(void **state)
{
    return *(const rook_options *)*state;
}

/* Runs `body` on `count` threads that start together, and waits for them. */
void run_threads(size_t count, void (*body)(size_t index, void *context), void *context);

#endif
