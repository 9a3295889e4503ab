#include "cli/key_file.h"

#include "cli/text.h"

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
    rook_state place = reference_get(&file->places, hash);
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
    size_t line_room = 0, hash_room = 0;
    for (rook_bytes line; next_line(&reader, &line);) {
        uint64_t hash;
        if (line.size > KEY_FILE_MAX_LINE)
            return set_error(error, reader.number, "a key of %zu bytes; the limit is %d", line.size,
                             KEY_FILE_MAX_LINE);
        if (is_blank(line) || key_file_find(file, line, &hash))
            continue;
        if (file->count == KEY_FILE_MAX_KEYS)
            return set_error(error, reader.number, "over the limit of %d keys", KEY_FILE_MAX_KEYS);

        file->lines = must_extend(file->lines, file->count, &line_room, sizeof *file->lines);
        file->hashes = must_extend(file->hashes, file->count, &hash_room, sizeof *file->hashes);
        file->lines[file->count] = line;
        file->hashes[file->count] = hash;
        reference_set(&file->places, hash, (rook_state){file->count++, true});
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
    reference_clear(&file->places);
    free(file->storage);
    *file = (struct key_file){0};
}
