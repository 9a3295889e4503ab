/* What the tests of rook_flat share. Keys and values are made from numbers. */
#ifndef TESTS_FLAT_FIXTURE_H
#define TESTS_FLAT_FIXTURE_H

#include "base/bits.h"
#include "support/counting_allocator.h"
#include "support/test.h"

#include <string.h>

/* Enough entries for splits in any shape. Sanitizers are slow, so they get fewer. */
enum { MANY = UNDER_TSAN || UNDER_ASAN ? 64000 : 200000 };

struct test_shape {
    size_t key_size; /* of the keys that KEY() makes */
    size_t value_size;
    bool strings; /* whether the table takes keys of other sizes too */
};

#define SHAPE_TEST(test, label, ...)                        \
    {                                                       \
        .name = #test " (" label ")", .test_func = (test),  \
        .initial_state = &(struct test_shape){__VA_ARGS__}, \
    }

/* One for each way in which a slot is written: by a 16-byte CAS, by a draft, with a key outside. */
#define ON_EACH_PROTOCOL(test)                                                           \
    SHAPE_TEST(test, "one word", 16, 8, false), SHAPE_TEST(test, "wide", 16, 32, false), \
        SHAPE_TEST(test, "long strings", 40, 16, true)

#define ON_EACH_SHAPE(test)                                                 \
    ON_EACH_PROTOCOL(test), SHAPE_TEST(test, "short strings", 12, 8, true), \
        SHAPE_TEST(test, "odd sizes", 13, 21, false), SHAPE_TEST(test, "set", 8, 0, false)

static inline struct test_shape shape_in(void **state)
{
    return *(const struct test_shape *)*state;
}

struct fixture {
    struct test_shape shape;
    rook_flat *flat;
    struct counting_allocator counting; /* unused, unless by fixture_open_counted() */
};

#define DEFAULTS ((rook_options)ROOK_OPTIONS_INIT)

void fixture_open(struct fixture *fixture, struct test_shape shape, rook_options options);
void fixture_open_counted(struct fixture *fixture, struct test_shape shape, rook_options options);

/* Checks the table's invariants, destroys it, and checks that all counted memory is back. */
void fixture_close(struct fixture *fixture);

struct key_room {
    unsigned char bytes[ROOK_FLAT_MAX_KEY];
};

/* The number is in the key's last bytes, so it must fit there. */
rook_bytes key_for(size_t size, uint64_t number, struct key_room *room);
uint64_t number_in(rook_bytes key);

/* Each word is a multiple of the number: the first is the number, and sums of values are values. */
struct value {
    uint64_t words[ROOK_FLAT_MAX_VALUE / sizeof(uint64_t)];
};

const uint64_t *value_for(uint64_t number, struct value *room);

/* Both last until the end of the enclosing block. */
#define KEY(fixture, number) key_for((fixture)->shape.key_size, number, &(struct key_room){{0}})
#define VALUE(number) value_for(number, &(struct value){{0}})

bool is_value(const struct fixture *fixture, const void *value, uint64_t number);

/* Requires that the value, of 8 bytes or more, is a whole one. */
uint64_t number_of(const struct fixture *fixture, const void *value);

bool holds(const struct fixture *fixture, uint64_t key, uint64_t value);
bool is_absent(const struct fixture *fixture, uint64_t key);

/* In a range each key has its own number for its value. Safe from any thread. */
void insert_range(const struct fixture *fixture, uint64_t first, uint64_t end);
void remove_range(const struct fixture *fixture, uint64_t first, uint64_t end);
void require_range(const struct fixture *fixture, uint64_t first, uint64_t end);

/* Through rook_flat_update(): gives its callback that action, and that value to leave. */
rook_status update_to(const struct fixture *fixture, rook_bytes key, rook_flat_action action,
                      uint64_t value);

typedef void visitor(rook_bytes key, const void *value, void *context);

void scan_all(const struct fixture *fixture, visitor *visit, void *context);
size_t scanned_size(const struct fixture *fixture);
rook_statistics statistics_of(const struct fixture *fixture);

/* What only the library's private headers can tell. */
uint64_t hash_of(const struct fixture *fixture, rook_bytes key);
uint64_t secret_word(const struct fixture *fixture, size_t index);
size_t slots_examined(const struct fixture *fixture, rook_bytes key); /* by a lookup, now */

#endif
