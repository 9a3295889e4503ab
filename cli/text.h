/* Text files, read as bytes. They may have any line ending, and UTF-8's byte-order mark. */
#ifndef ROOK_CLI_TEXT_H
#define ROOK_CLI_TEXT_H

#include "cli/error.h"

#include <rookery/common.h>

enum { TEXT_MAX_MIB = 256 };

/* The caller frees `bytes`. They have no mark and no zero byte. */
struct text {
    char *bytes;
    size_t size;
};

/* Reads a file, or standard input for "-". On failure there is nothing to free. */
bool text_load(const char *path, struct text *text, struct input_error *error);

/* What text_load() does once it has the bytes: drops the mark, and refuses a zero byte. */
bool text_accept(struct text *text, struct input_error *error);

/* Zero all but `text` to start. */
struct line_reader {
    const struct text *text;
    size_t offset;
    size_t number; /* of the last line given */
};

/* Gives the next line without its LF, CRLF or CR, or returns false at the end. */
bool next_line(struct line_reader *reader, rook_bytes *line);

/* Reads a whole decimal number below 2^64, and nothing else. */
bool parse_number(rook_bytes word, uint64_t *number);

#endif
