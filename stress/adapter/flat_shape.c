#include "adapter/flat_shape.h"

#include "cli/text.h"

#include <rookery/flat.h>

#include <stdio.h>
#include <string.h>

const struct flat_shape flat_shapes[FLAT_SHAPE_COUNT] = {
    {MIXED_STRINGS, 32},
    {SHORT_STRINGS, 8},
    {LONG_STRINGS, 16},
    {MIXED_STRINGS, 128},
    {LONG_STRINGS, 8},
    {SHORT_STRINGS, 16},
    {MIXED_STRINGS, 13},
    {16, 32},
    {13, 21},
    {8, 8},
    {40, 16},
    {64, 128},
    {16, 8},
    {8, 32},
    {40, 8},
    {16, 16},
    {40, 32},
    {8, 16},
    {16, 127},
};

static const char *const string_names[] = {"short", "long", "mixed"};

struct shape_name flat_shape_name(struct flat_shape shape)
{
    struct shape_name name;
    if (has_string_keys(shape))
        snprintf(name.text, sizeof name.text, "%s:%zu",
                 string_names[shape.key_size - SHORT_STRINGS], shape.value_size);
    else
        snprintf(name.text, sizeof name.text, "%zu:%zu", shape.key_size, shape.value_size);
    return name;
}

static bool parse_size(rook_bytes word, size_t most, size_t *size)
{
    uint64_t number = 0;
    bool is_number = parse_number(word, &number);
    *size = number;
    return is_number && number >= sizeof number && number <= most;
}

static bool parse_key_size(rook_bytes word, size_t *size)
{
    for (size_t i = 0; i < sizeof string_names / sizeof *string_names; i++) {
        *size = SHORT_STRINGS + i;
        if (word.size == strlen(string_names[i]) && !memcmp(word.data, string_names[i], word.size))
            return true;
    }
    return parse_size(word, ROOK_FLAT_MAX_KEY, size);
}

bool flat_shape_parse(const char *name, struct flat_shape *shape)
{
    const char *colon = strchr(name, ':');
    return colon && parse_key_size((rook_bytes){name, (size_t)(colon - name)}, &shape->key_size) &&
           parse_size((rook_bytes){colon + 1, strlen(colon + 1)}, ROOK_FLAT_MAX_VALUE,
                      &shape->value_size);
}
