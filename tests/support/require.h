#ifndef TESTS_SUPPORT_REQUIRE_H
#define TESTS_SUPPORT_REQUIRE_H

#include <stdio.h>
#include <stdlib.h>

/* cmocka's assertions work on the main thread only. This one works on any, and ends the program. */
#define require(condition)                                                                        \
    ((condition) ? (void)0                                                                        \
                 : ((void)fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition), \
                    abort()))

#endif
