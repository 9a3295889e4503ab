/* What module.c exports: the calls and the state of its own copy of the library. */
#ifndef TESTS_GUEST_MODULE_H
#define TESTS_GUEST_MODULE_H

#include <rookery/rookery.h>

/* clang-format off */
#define FOR_EACH_MODULE_CALL(DO) \
    DO(dict_create) DO(dict_put) DO(dict_destroy) DO(flat_create) \
    DO(map_create) DO(map_put) DO(map_destroy) \
    DO(defer) DO(barrier) DO(reclaimer_usage) DO(read_begin) DO(read_end) \
    DO(before_fork) DO(after_fork_parent) DO(after_fork_child)
/* clang-format on */

#define DECLARE_CALL(name) __typeof__(rook_##name) *(name);

struct module {
    FOR_EACH_MODULE_CALL(DECLARE_CALL)
    const void *(*drafts)(void);
};

#endif
