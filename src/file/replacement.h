/*
 * Replacing a file atomically and durably: write a new file in the target's directory, sync it,
 * rename it over the target, sync the directory. The new file takes the old one's owner and access.
 *
 * A function that returns false leaves the reason in errno.
 */
#ifndef ROOK_FILE_REPLACEMENT_H
#define ROOK_FILE_REPLACEMENT_H

#include <rookery/options.h>

#define TEMPORARY_PREFIX ".rookery-"

struct file_replacement {
    int file; /* the new one, for the caller to write */
    int directory;
    const char *path;
    const char *name; /* the last part of `path` */
    const rook_allocator *allocator;
    char temporary[sizeof TEMPORARY_PREFIX + 2 * sizeof(uint64_t)]; /* empty while it has no name */
};

/* `path` and `allocator` must last until rook_file_replacement_end(), which follows in any case. */
bool rook_file_replacement_begin(struct file_replacement *replacement, const char *path,
                                 const rook_allocator *allocator);

/* A failure leaves the old file, unless only the final sync of the directory failed. */
bool rook_file_replacement_commit(struct file_replacement *replacement);

/* Discards the new file unless it was committed. Keeps errno. */
void rook_file_replacement_end(struct file_replacement *replacement);

#endif
