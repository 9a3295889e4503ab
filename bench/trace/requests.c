#include "trace/requests.h"

#include "cli/text.h"
#include "kit.h"

#include <rookery/rookery.h>

#include <stdlib.h>
#include <string.h>

static bool is_blank(char letter)
{
    return letter == ' ' || letter == '\t';
}

/* Without the blanks, and a spreadsheet's empty cells, that may surround a key. */
static rook_bytes key_in_line(rook_bytes line)
{
    const char *start = line.data;
    const char *end = start + line.size;
    while (start < end && (is_blank(end[-1]) || end[-1] == ',' || end[-1] == ';'))
        end--;
    while (start < end && is_blank(*start))
        start++;
    return (rook_bytes){start, (size_t)(end - start)};
}

static bool has_columns(rook_bytes key)
{
    for (const char *separator = " \t,;"; *separator; separator++) {
        if (memchr(key.data, *separator, key.size))
            return true;
    }
    return false;
}

static uint32_t number_of_key(rook_dict *numbers, rook_bytes key, size_t *distinct)
{
    uint32_t number = (uint32_t)*distinct;
    if (rook_dict_get(numbers, key, &number, sizeof number, NULL) == ROOK_OK)
        return number;
    rook_status status = rook_dict_put(numbers, key, (rook_bytes){&number, sizeof number});
    if (status != ROOK_OK)
        bench_fail_with(status, "storing a key");
    ++*distinct;
    return number;
}

/* `*in_columns` receives how many of the keys look like several columns. */
static bool read_requests(const struct text *text, struct requests *requests, size_t *in_columns,
                          struct input_error *error)
{
    rook_dict *numbers = NULL;
    rook_status status = rook_dict_create(NULL, NULL, &numbers);
    if (status != ROOK_OK)
        bench_fail_with(status, "creating a dict");

    struct line_reader reader = {.text = text};
    size_t capacity = 0;
    rook_bytes key = {0};
    while (next_line(&reader, &key) && (key = key_in_line(key)).size <= ROOK_DICT_MAX_KEY) {
        if (!key.size)
            continue;
        requests->keys =
            must_extend(requests->keys, requests->count, &capacity, sizeof *requests->keys);
        requests->keys[requests->count++] = number_of_key(numbers, key, &requests->distinct);
        *in_columns += has_columns(key);
    }
    rook_dict_destroy(numbers);
    if (key.size > ROOK_DICT_MAX_KEY)
        return set_error(error, reader.number, "a key of over 1 MiB; give one key on each line");
    return requests->count || set_error(error, 0, "has no keys");
}

struct requests requests_load(const char *path)
{
    struct text text;
    struct input_error error;
    struct requests requests = {0};
    size_t in_columns = 0;
    if (!text_load(path, &text, &error) || !read_requests(&text, &requests, &in_columns, &error))
        refuse_file(path, &error);
    free(text.bytes);

    if (in_columns > requests.count / 2)
        complain("%s: most lines seem to have several columns, and each whole line counts as one "
                 "key. To use one column: cut -d, -f2 FILE | rookery-bench trace - ...",
                 path);
    return requests;
}
