#include "request.h"

#include "cli/text.h"

#include <string.h>

#define UNKNOWN_COMMAND "ERROR\r\n"
#define BAD_FORMAT "CLIENT_ERROR bad command line format\r\n"
#define BAD_AMOUNT "CLIENT_ERROR invalid numeric delta argument\r\n"

enum field { END, KEY, KEYS, FLAGS, EXPIRY, SIZE, TOKEN, AMOUNT, LEVEL, ZERO, NOREPLY };

enum { MAX_FIELDS = 6 };

static const struct syntax {
    const char *name;
    size_t required; /* the remaining fields may be left out */
    enum field fields[MAX_FIELDS + 1];
} syntaxes[] = {
    [GET] = {"get", 1, {KEYS}},
    [GETS] = {"gets", 1, {KEYS}},
    [GAT] = {"gat", 2, {EXPIRY, KEYS}},
    [GATS] = {"gats", 2, {EXPIRY, KEYS}},
    [SET] = {"set", 4, {KEY, FLAGS, EXPIRY, SIZE, NOREPLY}},
    [ADD] = {"add", 4, {KEY, FLAGS, EXPIRY, SIZE, NOREPLY}},
    [REPLACE] = {"replace", 4, {KEY, FLAGS, EXPIRY, SIZE, NOREPLY}},
    [APPEND] = {"append", 4, {KEY, FLAGS, EXPIRY, SIZE, NOREPLY}},
    [PREPEND] = {"prepend", 4, {KEY, FLAGS, EXPIRY, SIZE, NOREPLY}},
    [CAS] = {"cas", 5, {KEY, FLAGS, EXPIRY, SIZE, TOKEN, NOREPLY}},
    [INCR] = {"incr", 2, {KEY, AMOUNT, NOREPLY}},
    [DECR] = {"decr", 2, {KEY, AMOUNT, NOREPLY}},
    [DELETE] = {"delete", 1, {KEY, ZERO, NOREPLY}}, /* old clients send a delay of 0 */
    [TOUCH] = {"touch", 2, {KEY, EXPIRY, NOREPLY}},
    [FLUSH_ALL] = {"flush_all", 0, {EXPIRY, NOREPLY}},
    [STATS] = {"stats", 0, {END}},
    [VERSION] = {"version", 0, {END}},
    [VERBOSITY] = {"verbosity", 0, {LEVEL, NOREPLY}},
    [QUIT] = {"quit", 0, {END}},
};

rook_bytes next_word(rook_bytes *text)
{
    const char *start = text->data;
    const char *end = start + text->size;
    while (start < end && *start == ' ')
        start++;
    const char *space = memchr(start, ' ', (size_t)(end - start));
    const char *stop = space ? space : end;

    *text = (rook_bytes){stop, (size_t)(end - stop)};
    return (rook_bytes){start, (size_t)(stop - start)};
}

static bool word_is(rook_bytes word, const char *string)
{
    return word.size == strlen(string) && memcmp(word.data, string, word.size) == 0;
}

static bool parse_up_to(rook_bytes word, uint64_t most, uint64_t *number)
{
    uint64_t parsed = 0;
    if (!parse_number(word, &parsed) || parsed > most)
        return false;
    *number = parsed;
    return true;
}

static bool parse_expiry(rook_bytes word, int64_t *expiry)
{
    const char *text = word.data;
    bool negative = *text == '-';
    uint64_t seconds = 0;
    if (!parse_up_to((rook_bytes){text + negative, word.size - negative}, UINT32_MAX, &seconds))
        return false;
    *expiry = negative ? -(int64_t)seconds : (int64_t)seconds;
    return true;
}

/* Takes `first` and all of `*rest` for keys. */
static bool parse_keys(rook_bytes first, rook_bytes *rest, rook_bytes *keys)
{
    *keys = (rook_bytes){first.data, first.size + rest->size};
    bool valid = true;
    for (rook_bytes key = first; key.size; key = next_word(rest))
        valid &= key.size <= MAX_KEY;
    return valid;
}

static bool parse_field(enum field field, rook_bytes word, rook_bytes *rest,
                        struct request *request)
{
    uint64_t number = 0;
    bool valid = false;
    switch (field) {
    case KEY:
        request->key = word;
        return word.size <= MAX_KEY;
    case KEYS:
        return parse_keys(word, rest, &request->key);
    case FLAGS:
        valid = parse_up_to(word, UINT32_MAX, &number);
        request->flags = (uint32_t)number;
        return valid;
    case EXPIRY:
        return parse_expiry(word, &request->expiry);
    case SIZE:
        request->has_data = parse_up_to(word, INT32_MAX, &number);
        request->data_size = number;
        return request->has_data;
    case TOKEN:
    case AMOUNT:
    case LEVEL:
        return parse_up_to(word, UINT64_MAX, &request->number);
    case ZERO:
        return word_is(word, "0");
    case NOREPLY:
    case END:
        break;
    }
    return false;
}

static bool takes_noreply(const enum field *fields)
{
    while (*fields != END && *fields != NOREPLY)
        fields++;
    return *fields == NOREPLY;
}

/* Reads on past a bad field, to learn whether a data block follows. */
static const char *parse_fields(const struct syntax *syntax, rook_bytes rest,
                                struct request *request)
{
    const char *refusal = NULL;
    size_t count = 0;
    for (rook_bytes word = next_word(&rest); word.size; word = next_word(&rest), count++) {
        const enum field *field = &syntax->fields[count];
        if (*field == END || request->noreply)
            return UNKNOWN_COMMAND;
        if (count >= syntax->required && word_is(word, "noreply") && takes_noreply(field))
            request->noreply = true;
        else if (!parse_field(*field, word, &rest, request) && !refusal)
            refusal = *field == AMOUNT ? BAD_AMOUNT : BAD_FORMAT;
    }
    /* Clients expect `verbosity noreply` to pass in silence, but not `verbosity` alone. */
    bool complete = request->command == VERBOSITY ? count > 0 : count >= syntax->required;
    return complete ? refusal : UNKNOWN_COMMAND;
}

const char *request_parse(rook_bytes line, struct request *request)
{
    *request = (struct request){0};
    rook_bytes name = next_word(&line);
    for (size_t i = 0; i < sizeof syntaxes / sizeof *syntaxes; i++) {
        if (word_is(name, syntaxes[i].name)) {
            request->command = (enum command)i;
            return parse_fields(&syntaxes[i], line, request);
        }
    }
    return UNKNOWN_COMMAND;
}
