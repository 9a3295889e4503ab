#include "input/key_file.h"

#include <stdlib.h>
#include <string.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

bool same_bytes(rook_bytes a, rook_bytes b)
{
    return a.size == b.size && (!a.size || memcmp(a.data, b.data, a.size) == 0);
}

const rook_bytes *key_file_line(const struct key_file *file, uint64_t hash)
{
    rook_state place = reference_get(&file->index, hash);
    return place.present ? &file->lines[place.value] : NULL;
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

/* Finds a hash that no line has yet, or returns false if `line` is a repeat. */
static bool find_free_hash(const struct key_file *file, rook_bytes line, uint64_t *hash)
{
    for (*hash = XXH64(line.data, line.size, 0);; ++*hash) {
        const rook_bytes *holder = key_file_line(file, *hash);
        if (!holder || same_bytes(*holder, line))
            return !holder;
    }
}

static bool collect_lines(struct key_file *file, struct input_error *error)
{
    struct line_reader reader = {.text = &file->text};
    size_t line_room = 0;
    size_t hash_room = 0;

    for (rook_bytes line; next_line(&reader, &line);) {
        uint64_t hash;
        if (line.size > KEY_FILE_MAX_LINE)
            return set_error(error, reader.number, "a key of %zu bytes; the limit is %d", line.size,
                             KEY_FILE_MAX_LINE);
        if (is_blank(line) || !find_free_hash(file, line, &hash))
            continue;
        if (file->count == KEY_FILE_MAX_KEYS)
            return set_error(error, reader.number, "over the limit of %d keys", KEY_FILE_MAX_KEYS);

        file->lines = must_extend(file->lines, file->count, &line_room, sizeof line);
        file->hashes = must_extend(file->hashes, file->count, &hash_room, sizeof hash);
        file->lines[file->count] = line;
        file->hashes[file->count] = hash;
        reference_set(&file->index, hash, holding(file->count++));
    }
    return file->count || set_error(error, 0, "holds no keys");
}

bool key_file_load(const char *path, struct key_file *file, struct input_error *error)
{
    *file = (struct key_file){0};
    if (text_load(path, &file->text, error) && collect_lines(file, error))
        return true;
    key_file_free(file);
    return false;
}

void key_file_free(struct key_file *file)
{
    free(file->lines);
    free(file->hashes);
    free(file->text.bytes);
    reference_clear(&file->index);
    *file = (struct key_file){0};
}
