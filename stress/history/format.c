#include "history/format.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_QUOTE = 40 };

/* Reads the words of one line. */
struct parser {
    const char *next;
    const char *end;
    rook_bytes word; /* the last one taken; empty at the end of the line */
    size_t line;
    struct input_error *error;
};

static bool is_space(char byte)
{
    return byte == ' ' || byte == '\t';
}

static rook_bytes take_word(struct parser *parser)
{
    while (parser->next < parser->end && is_space(*parser->next))
        parser->next++;
    const char *start = parser->next;
    while (parser->next < parser->end && !is_space(*parser->next))
        parser->next++;
    return parser->word = (rook_bytes){start, (size_t)(parser->next - start)};
}

static bool word_is(rook_bytes word, const char *text)
{
    return word.size == strlen(text) && memcmp(word.data, text, word.size) == 0;
}

static bool expected(const struct parser *parser, const char *what)
{
    rook_bytes word = parser->word;
    if (!word.size)
        return set_error(parser->error, parser->line, "expected %s, but the line ends", what);
    for (size_t i = 0; i < word.size; i++) {
        unsigned char byte = ((const unsigned char *)word.data)[i];
        if (iscntrl(byte)) /* a terminal would hide it, or obey it */
            return set_error(parser->error, parser->line,
                             "expected %s, but found the control character 0x%02x", what, byte);
    }
    return set_error(parser->error, parser->line, "expected %s, but found '%.*s'", what,
                     word.size < LONGEST_QUOTE ? (int)word.size : LONGEST_QUOTE,
                     (const char *)word.data);
}

static bool parse_state(rook_bytes word, rook_state *state)
{
    *state = (rook_state){.present = !word_is(word, "absent")};
    return !state->present || parse_number(word, &state->value);
}

static bool take_number(struct parser *parser, const char *what, uint64_t *number)
{
    return parse_number(take_word(parser), number) || expected(parser, what);
}

static bool take_state(struct parser *parser, const char *what, rook_state *state)
{
    return parse_state(take_word(parser), state) || expected(parser, what);
}

static bool take_times(struct parser *parser, struct call *call)
{
    if (!take_number(parser, "START (a whole number)", &call->start))
        return false;
    call->end = NEVER;
    if (word_is(take_word(parser), "-"))
        return true;
    if (!parse_number(parser->word, &call->end) || call->end == NEVER)
        return expected(parser, "END (a whole number below 2^64 - 1, or -)");
    return call->end >= call->start || expected(parser, "an END that is not before START");
}

static bool take_verb(struct parser *parser, enum verb *verb)
{
    take_word(parser);
    for (int known = 0; known < VERB_COUNT; known++) {
        *verb = (enum verb)known;
        if (word_is(parser->word, verb_name(*verb)))
            return true;
    }
    return expected(parser, "get, put, insert, remove, add or cas");
}

static bool take_operation(struct parser *parser, struct operation *operation)
{
    if (!take_verb(parser, &operation->verb) ||
        !take_number(parser, "KEY (a whole number below 2^64)", &operation->key))
        return false;
    if (operation->verb == VERB_CAS)
        return take_state(parser, "EXPECTED (a number or absent)", &operation->expected) &&
               take_state(parser, "DESIRED (a number or absent)", &operation->desired);
    return operation->verb == VERB_GET || operation->verb == VERB_REMOVE ||
           take_number(parser, "a value (a whole number below 2^64)", &operation->operand);
}

static bool take_sighting(struct parser *parser, struct sighting *sighting)
{
    if (!word_is(take_word(parser), "="))
        return expected(parser, "=");

    rook_bytes word = take_word(parser);
    if (word_is(word, "?"))
        return true;
    if (word_is(word, "0|absent")) {
        sighting->kind = SAW_ZERO_OR_ABSENT;
        return true;
    }
    sighting->kind = SAW_EXACTLY;
    if (word.size && *(const char *)word.data == '!') {
        sighting->kind = SAW_OTHER_THAN;
        word = (rook_bytes){(const char *)word.data + 1, word.size - 1};
    }
    return parse_state(word, &sighting->state) ||
           expected(parser, "BEFORE (a number, absent, 0|absent, ? or !N)");
}

/* Appends the line's call, if it has one. */
static bool parse_line(struct parser *parser, struct history *history)
{
    struct call call = {0};
    if (!take_word(parser).size)
        return true;
    if (!parse_number(parser->word, &call.thread))
        return expected(parser, "THREAD (a whole number)");
    if (!take_times(parser, &call) || !take_operation(parser, &call.operation) ||
        !take_sighting(parser, &call.before))
        return false;
    if (take_word(parser).size)
        return expected(parser, "the end of the line");
    history_append(history, &call);
    return true;
}

/* A comment begins at a # that a space or the line's end follows. A spreadsheet's #N/A is none. */
static const char *end_before_comment(rook_bytes line)
{
    const char *end = (const char *)line.data + line.size;
    for (const char *next = line.data; next < end; next++) {
        if (*next == '#' && (next + 1 == end || is_space(next[1])))
            return next;
    }
    return end;
}

bool history_parse(const struct text *text, struct history *history, struct input_error *error)
{
    struct line_reader reader = {.text = text};
    *history = (struct history){0};

    for (rook_bytes line; next_line(&reader, &line);) {
        struct parser parser = {
            .next = line.data,
            .end = end_before_comment(line),
            .line = reader.number,
            .error = error,
        };
        if (!parse_line(&parser, history)) {
            history_clear(history);
            return false;
        }
    }
    return true;
}

bool history_load(const char *path, struct history *history, struct input_error *error)
{
    struct text text = {0};
    *history = (struct history){0};
    bool loaded = text_load(path, &text, error) && history_parse(&text, history, error);
    free(text.bytes);
    return loaded;
}

void history_print(const struct history *history, FILE *file)
{
    for (size_t i = 0; i < history->count; i++) {
        const struct call *call = &history->calls[i];
        fprintf(file, "%" PRIu64 " %" PRIu64 " %s %s = %s\n", call->thread, call->start,
                call->end == NEVER ? "-" : state_phrase(holding(call->end)).text,
                operation_phrase(&call->operation).text, sighting_phrase(call->before).text);
    }
}

bool history_save(const struct history *history, const char *path)
{
    FILE *file = fopen(path, "wx");
    if (!file)
        return false;
    fputs("# THREAD START END OPERATION KEY [ARGUMENTS] = BEFORE\n", file);
    history_print(history, file);
    bool written = !ferror(file);
    if (fclose(file) == 0 && written)
        return true;

    /* Part of a history may well be linearizable. */
    int error = errno;
    remove(path);
    errno = error;
    return false;
}
