/* A file of keys, one a line, read by text.h. Blank lines and repeats are skipped. */
#ifndef ROOK_CLI_KEY_FILE_H
#define ROOK_CLI_KEY_FILE_H

#include "cli/error.h"
#include "cli/reference_table.h"

#include <rookery/common.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { KEY_FILE_MAX_LINE = 1 << 20, KEY_FILE_MAX_KEYS = 1 << 24 };

/* All zeros is one with no keys. */
struct key_file {
    size_t count;
    rook_bytes *lines; /* distinct, in the file's order */
    uint64_t *hashes;  /* one for each line, distinct too */

    struct reference places; /* from a hash to its place in both arrays */
    char *storage;
};

/* Reads standard input for "-". Refuses a file with no key. On failure there is nothing to free. */
bool key_file_load(const char *path, struct key_file *file, struct input_error *error);
void key_file_free(struct key_file *file);

/* The line that has this hash, or NULL. */
const rook_bytes *key_file_line(const struct key_file *file, uint64_t hash);

/* Gives the hash of this line, or returns false if the file lacks it. */
bool key_file_find(const struct key_file *file, rook_bytes line, uint64_t *hash);

bool same_bytes(rook_bytes a, rook_bytes b);

#ifdef __cplusplus
}
#endif

#endif
