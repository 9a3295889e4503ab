/*
 * The allocator of scheduled runs. A thread's blocks lie at the same addresses in every run, and no
 * address is used twice in one, so any atomic access to a released block is noticed. Released
 * blocks are also overwritten, and poisoned for AddressSanitizer.
 */
#ifndef TESTS_SCHEDULE_MACHINE_HEAP_H
#define TESTS_SCHEDULE_MACHINE_HEAP_H

#include <rookery/options.h>

/* The requests to refuse, counted from 0: `count` of them, from the `first` on. */
struct shortage {
    size_t first;
    size_t count;
};

extern const rook_allocator heap_allocator;

/* Fails the run if a block is still out, and starts afresh. */
void heap_reset(void);

/* Starts counting requests anew. Returns how many the previous shortage refused. */
size_t heap_impose(struct shortage next);

size_t heap_bytes_out(void);

/* False for an address in the heap that no block out now covers. */
bool heap_admits(const volatile void *address);

#endif
