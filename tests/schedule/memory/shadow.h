/* What the model records about each word of memory. All of it lasts for one run. */
#ifndef TESTS_SCHEDULE_MEMORY_SHADOW_H
#define TESTS_SCHEDULE_MEMORY_SHADOW_H

#include <stddef.h>
#include <stdint.h>

enum { WORD_BYTES = 8 };

struct shadow {
    struct location *locations;   /* the atomic objects in the word: model.c */
    struct past_access *accesses; /* races.c */
};

void shadow_reset(void);

/* The record of the word that holds `address`, at first all zeros. */
struct shadow *shadow_of(uintptr_t address);

/* Room, not cleared, that lasts until the next reset. */
void *shadow_allocate(size_t size);

#endif
