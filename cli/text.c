#include "cli/text.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { MAX_BYTES = TEXT_MAX_MIB << 20 };

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

static bool has_no_zero_byte(const struct text *text, struct input_error *error)
{
    struct line_reader reader = {.text = text};
    for (rook_bytes line; next_line(&reader, &line);) {
        if (memchr(line.data, 0, line.size))
            return set_error(error, reader.number,
                             "a zero byte: this is not text, or is UTF-16; save it as UTF-8");
    }
    return true;
}

bool text_accept(struct text *text, struct input_error *error)
{
    const size_t mark_size = sizeof BYTE_ORDER_MARK - 1;
    if (text->size >= mark_size && memcmp(text->bytes, BYTE_ORDER_MARK, mark_size) == 0) {
        text->size -= mark_size;
        memmove(text->bytes, text->bytes + mark_size, text->size);
    }
    return has_no_zero_byte(text, error);
}

static bool read_all(FILE *file, struct text *raw, struct input_error *error)
{
    struct stat status;
    bool too_large = fstat(fileno(file), &status) == 0 && status.st_size > MAX_BYTES;

    for (size_t capacity = 0; !too_large && !feof(file);) {
        raw->bytes = must_extend(raw->bytes, raw->size, &capacity, 1);
        size_t room = raw->size < MAX_BYTES ? capacity - raw->size : 1;
        raw->size += fread(raw->bytes + raw->size, 1, room, file);
        if (ferror(file))
            return set_error(error, 0, "%s", strerror(errno));
        too_large = raw->size > MAX_BYTES;
    }
    return !too_large || set_error(error, 0, "is over the limit of %d MiB", TEXT_MAX_MIB);
}

bool text_load(const char *path, struct text *text, struct input_error *error)
{
    FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "rb");
    if (!file)
        return set_error(error, 0, "%s", strerror(errno));

    *text = (struct text){0};
    bool loaded = read_all(file, text, error) && text_accept(text, error);
    if (!loaded) {
        free(text->bytes);
        *text = (struct text){0};
    }
    if (file != stdin)
        fclose(file);
    return loaded;
}

bool next_line(struct line_reader *reader, rook_bytes *line)
{
    const char *bytes = reader->text->bytes;
    size_t size = reader->text->size;
    size_t end = reader->offset;
    if (end >= size)
        return false;

    while (end < size && bytes[end] != '\n' && bytes[end] != '\r')
        end++;
    *line = (rook_bytes){bytes + reader->offset, end - reader->offset};
    bool is_crlf = end + 1 < size && bytes[end] == '\r' && bytes[end + 1] == '\n';
    reader->offset = end + 1 + is_crlf;
    reader->number++;
    return true;
}

bool parse_number(rook_bytes word, uint64_t *number)
{
    const char *digits = word.data;
    *number = 0;
    for (size_t i = 0; i < word.size; i++) {
        if (digits[i] < '0' || digits[i] > '9' || __builtin_mul_overflow(*number, 10, number) ||
            __builtin_add_overflow(*number, digits[i] - '0', number))
            return false;
    }
    return word.size > 0;
}
