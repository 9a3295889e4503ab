/* Reading and writing the public structures that begin with their own size. */
#ifndef ROOK_BASE_OPTIONS_H
#define ROOK_BASE_OPTIONS_H

#include <rookery/options.h>

/* Options that have been checked, with the defaults filled in. */
struct settings {
    size_t engine_row; /* in engine_list.h */
    bool names_engine; /* or a probing, rather than leave both to the defaults */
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

/*
 * Copies the caller's structure into ours, zeroing what theirs lacks. False if theirs is smaller
 * than `least_size`, absurdly large, or has a nonzero byte that we do not know.
 */
bool rook_sized_read(void *ours, size_t our_size, const void *theirs, size_t least_size);

/* The reverse, keeping their `size` and zeroing what we do not know. False for a wrong size. */
bool rook_sized_write(void *theirs, size_t least_size, const void *ours, size_t our_size);

#endif
