/* Checking the options, and the other public structures that begin with their own size. */
#ifndef ROOK_BASE_OPTIONS_H
#define ROOK_BASE_OPTIONS_H

#include <rookery/options.h>

/* Options that have been checked, with the defaults filled in. */
struct settings {
    size_t engine_row; /* in engine_list.h */
    bool names_engine; /* or a probing, rather than leave both to the defaults */
    bool is_sparse;    /* more slots for faster lookups; never set by the options */
    size_t capacity;
    size_t max_bytes; /* SIZE_MAX for no limit */
    uint64_t seed;    /* 0 if none was given: the default depends on the structure */
    rook_allocator allocator;
};

/* `options` may be NULL. Returns ROOK_OK or ROOK_INVALID. */
rook_status rook_options_read(const rook_options *options, struct settings *settings);

/* How a call that makes a structure begins. It also refuses or clears the pointer `made`. */
#define BEGIN_CREATING(options, settings, made) \
    ((made) ? (*(made) = NULL, rook_options_read(options, settings)) : ROOK_INVALID)

/* Whether `structure` is not NULL and was started from its _INIT macro. */
#define HAS_RIGHT_SIZE(structure) ((structure) && (structure)->size == sizeof *(structure))

#endif
