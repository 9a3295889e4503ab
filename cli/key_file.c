#include "cli/key_file.h"

#include "cli/text.h"

#include <stdlib.h>
#include <string.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

enum { FIRST_INDEX_SIZE = 64 };

bool same_bytes(rook_bytes a, rook_bytes b)
{
    return a.size == b.size && (!a.size || memcmp(a.data, b.data, a.size) == 0);
}

/* The slot of the index that holds `hash`, or else the free one that it would take. */
static uint32_t *index_slot(const struct key_file *file, uint64_t hash)
{
    size_t mask = file->index_size - 1;
    size_t at = hash & mask;
    while (file->index[at] && file->hashes[file->index[at] - 1] != hash)
        at = (at + 1) & mask;
    return &file->index[at];
}

const rook_bytes *key_file_line(const struct key_file *file, uint64_t hash)
{
    uint32_t number = file->count ? *index_slot(file, hash) : 0;
    return number ? &file->lines[number - 1] : NULL;
}

/* Makes room for as many keys as fill half of the new index. */
static void grow(struct key_file *file)
{
    file->index_size = file->index_size ? 2 * file->index_size : FIRST_INDEX_SIZE;
    file->lines = must_reallocate(file->lines, file->index_size / 2, sizeof *file->lines);
    file->hashes = must_reallocate(file->hashes, file->index_size / 2, sizeof *file->hashes);
    free(file->index);
    file->index = must_allocate(file->index_size, sizeof *file->index);
    for (uint32_t place = 0; place < file->count; place++)
        *index_slot(file, file->hashes[place]) = place + 1;
}

static bool is_blank(rook_bytes line)
{
    const char *bytes = line.data;
    for (size_t i = 0; i < line.size; i++) {
        if (bytes[i] != ' ' && bytes[i] != '\t')
            return false;
    }
    return true;
}

/* For a line that the file lacks, it leaves a hash that is still free. */
bool key_file_find(const struct key_file *file, rook_bytes line, uint64_t *hash)
{
    for (*hash = XXH64(line.data, line.size, 0);; ++*hash) {
        const rook_bytes *holder = key_file_line(file, *hash);
        if (!holder || same_bytes(*holder, line))
            return holder != NULL;
    }
}

static bool collect_lines(const struct text *text, struct key_file *file, struct input_error *error)
{
    struct line_reader reader = {.text = text};
    for (rook_bytes line; next_line(&reader, &line);) {
        uint64_t hash;
        if (line.size > KEY_FILE_MAX_LINE)
            return set_error(error, reader.number, "a key of %zu bytes; the limit is %d", line.size,
                             KEY_FILE_MAX_LINE);
        if (is_blank(line) || key_file_find(file, line, &hash))
            continue;
        if (file->count == KEY_FILE_MAX_KEYS)
            return set_error(error, reader.number, "over the limit of %d keys", KEY_FILE_MAX_KEYS);

        if (file->count == file->index_size / 2)
            grow(file);
        file->lines[file->count] = line;
        file->hashes[file->count] = hash;
        *index_slot(file, hash) = (uint32_t)++file->count;
    }
    return file->count || set_error(error, 0, "holds no keys");
}

bool key_file_load(const char *path, struct key_file *file, struct input_error *error)
{
    struct text text = {0};
    bool loaded = text_load(path, &text, error);
    *file = (struct key_file){.storage = text.bytes};
    if (loaded && collect_lines(&text, file, error))
        return true;
    key_file_free(file);
    return false;
}

void key_file_free(struct key_file *file)
{
    free(file->lines);
    free(file->hashes);
    free(file->index);
    free(file->storage);
    *file = (struct key_file){0};
}
