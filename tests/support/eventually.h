/* Waiting for what another thread or process is to do. */
#ifndef TESTS_SUPPORT_EVENTUALLY_H
#define TESTS_SUPPORT_EVENTUALLY_H

#include "support/require.h"

#include <poll.h>

/* A millisecond apart, so two minutes at least. They are counted, so a machine that stalls gets
 * longer. */
enum { POLLS_BEFORE_FAILING = 120 * 1000 };

/* Polls until the condition holds. If it never does, this ends the program as require() does. */
#define eventually(condition)                                   \
    do {                                                        \
        for (int polls = 0; !(condition); polls++) {            \
            require(#condition &&polls < POLLS_BEFORE_FAILING); \
            poll(NULL, 0, 1);                                   \
        }                                                       \
    } while (0)

#endif
