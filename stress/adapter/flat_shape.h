/* The sizes of a rook_flat's keys and values. */
#ifndef STRESS_ADAPTER_FLAT_SHAPE_H
#define STRESS_ADAPTER_FLAT_SHAPE_H

#include <stdbool.h>
#include <stddef.h>

/* Kinds of string key, which a shape may have in place of a size. */
enum {
    SHORT_STRINGS = 1000, /* of 0 to 15 bytes, which a slot holds itself */
    LONG_STRINGS,         /* of 16 to 100 bytes */
    MIXED_STRINGS,        /* of 0 to 31 bytes */
};

/* Each stands for a 64-bit number, so has 8 bytes at least; but a set holds only zeros. */
struct flat_shape {
    size_t key_size;
    size_t value_size;
};

static inline bool has_string_keys(struct flat_shape shape)
{
    return shape.key_size >= SHORT_STRINGS;
}

/*
 * One shape for each piece of specialised code in the library, and some for the general path. Those
 * with string keys come first. Both counts are primes, so that a scenario which goes round its own
 * few sizes meets each shape at each size.
 */
enum { STRING_SHAPE_COUNT = 7, FLAT_SHAPE_COUNT = 19 };
extern const struct flat_shape flat_shapes[FLAT_SHAPE_COUNT];

/* Such as "16:32" or "short:8". */
struct shape_name {
    char text[48];
};

struct shape_name flat_shape_name(struct flat_shape shape);

/* Returns false unless `name` is that of a shape within the library's limits. */
bool flat_shape_parse(const char *name, struct flat_shape *shape);

#endif
