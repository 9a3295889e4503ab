/* Files for the tests to save to, in a directory of their own. */
#ifndef TESTS_SAVE_FILES_H
#define TESTS_SAVE_FILES_H

#include "save/subject.h"

#define PATH "table"

/* A group's setup and teardown. The second ends the program if any file but PATH is left. */
int enter_new_directory(void **state);
int leave_directory(void **state);

size_t count_entries_of(const char *directory);

struct contents {
    unsigned char *bytes; /* for free(), with room for as many again */
    size_t size;
};

struct contents read_contents(const char *path);
void write_contents(const void *bytes, size_t size);

/* Saves subject_create()'s table as PATH. */
void save_new_subject(enum kind kind, size_t count);

#endif
