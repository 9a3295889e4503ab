#include "cli/text.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { MAX_BYTES = TEXT_MAX_MIB << 20 };

struct encoding {
    const char *name;
    const char *mark;
    size_t mark_size;
};

/* UTF-32LE comes before UTF-16LE, whose mark begins its own. */
static const struct encoding wide_encodings[] = {
    {"UTF-32LE", "\xff\xfe\0\0", 4},
    {"UTF-32BE", "\0\0\xfe\xff", 4},
    {"UTF-16LE", "\xff\xfe", 2},
    {"UTF-16BE", "\xfe\xff", 2},
};

static const struct encoding utf8 = {"UTF-8", "\xef\xbb\xbf", 3};

static bool strip_mark(rook_bytes *contents, const struct encoding *encoding)
{
    size_t size = encoding->mark_size;
    if (!contents->data || contents->size < size ||
        memcmp(contents->data, encoding->mark, size) != 0)
        return false;
    *contents = (rook_bytes){(const char *)contents->data + size, contents->size - size};
    return true;
}

static bool convert(rook_bytes contents, const char *encoding, struct text *text,
                    struct input_error *error)
{
    iconv_t converter = iconv_open(utf8.name, encoding);
    if (converter == (iconv_t)-1)
        return set_error(error, 0, "this system cannot read %s; save it as UTF-8", encoding);

    size_t room = 2 * contents.size;
    char *from = (char *)contents.data;
    char *to = text->bytes = must_allocate(room, 1);
    bool converted = iconv(converter, &from, &contents.size, &to, &room) != (size_t)-1;
    iconv_close(converter);
    text->size = (size_t)(to - text->bytes);
    return converted || set_error(error, 0, "is marked as %s, but is damaged", encoding);
}

static bool transcribe(rook_bytes contents, struct text *text, struct input_error *error)
{
    for (size_t i = 0; i < sizeof wide_encodings / sizeof *wide_encodings; i++) {
        if (strip_mark(&contents, &wide_encodings[i]))
            return convert(contents, wide_encodings[i].name, text, error);
    }
    strip_mark(&contents, &utf8);
    *text = (struct text){must_allocate(contents.size, 1), contents.size};
    if (contents.size)
        memcpy(text->bytes, contents.data, contents.size);
    return true;
}

static bool has_no_zero_byte(const struct text *text, struct input_error *error)
{
    struct line_reader reader = {.text = text};
    for (rook_bytes line; next_line(&reader, &line);) {
        if (memchr(line.data, 0, line.size))
            return set_error(error, reader.number,
                             "a zero byte: this is not text, or is UTF-16 without a byte-order "
                             "mark; save it as UTF-8");
    }
    return true;
}

bool text_decode(rook_bytes contents, struct text *text, struct input_error *error)
{
    *text = (struct text){0};
    if (transcribe(contents, text, error) && has_no_zero_byte(text, error))
        return true;
    free(text->bytes);
    *text = (struct text){0};
    return false;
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

    struct text raw = {0};
    bool loaded =
        read_all(file, &raw, error) && text_decode((rook_bytes){raw.bytes, raw.size}, text, error);
    free(raw.bytes);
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
