/* Invariants, checked in debug and sanitizer builds only: in any other the library never aborts. */
#ifndef ROOK_BASE_ASSERT_H
#define ROOK_BASE_ASSERT_H

#include "base/compiler.h"

#include <stdio.h>
#include <stdlib.h>

#if defined(ROOK_DEBUG) || UNDER_TSAN || UNDER_ASAN
#define ASSERT(condition)                                                                          \
    (likely(condition)                                                                             \
         ? (void)0                                                                                 \
         : ((void)fprintf(stderr, "rookery: %s:%d: failed: %s\n", __FILE__, __LINE__, #condition), \
            abort()))
#else
#define ASSERT(condition) ((void)(0 && (condition))) /* compiled, and never run */
#endif

#endif
