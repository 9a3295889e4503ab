/* Each kind of table behind one interface. Entry `index` has a key and, by its version, a value. */
#ifndef TESTS_SAVE_SUBJECT_H
#define TESTS_SAVE_SUBJECT_H

#include "support/test.h"

enum kind { MAP, FIXED_FLAT, STRING_FLAT, DICT, COLLIDING_DICT };

struct subject {
    enum kind kind;
    rook_map *map;
    rook_flat *flat;
    rook_dict *dict;
};

/* clang-format off */
#define KIND_TEST(test, label, which) \
    {.name = #test " (" label ")", .test_func = (test), .initial_state = &(enum kind){which}}
/* clang-format on */

#define ON_EACH_KIND(test)                                                                \
    KIND_TEST(test, "map", MAP), KIND_TEST(test, "flat", FIXED_FLAT),                     \
        KIND_TEST(test, "flat with strings", STRING_FLAT), KIND_TEST(test, "dict", DICT), \
        KIND_TEST(test, "dict whose hashes collide", COLLIDING_DICT)

static inline enum kind kind_of(void **state)
{
    return *(const enum kind *)*state;
}

/* It has the entries below `count`, at version 0. */
struct subject subject_create(enum kind kind, const rook_options *options, size_t count);
void subject_destroy(struct subject subject);

rook_status subject_put(struct subject subject, size_t index, uint32_t version);
void subject_remove(struct subject subject, size_t index);
rook_usage subject_usage(struct subject subject);

/* Ends the program if the entry has a value that no version gives it. */
bool subject_get(struct subject subject, size_t index, uint32_t *version);

rook_status subject_save(struct subject subject, const char *path);
rook_status subject_load(enum kind kind, const rook_options *options, const char *path,
                         struct subject *subject);

/* Loads and destroys. If it loads, it must be as subject_create() made it with `count`. */
rook_status try_to_load(enum kind kind, const rook_options *options, const char *path,
                        size_t count);

#endif
