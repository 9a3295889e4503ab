/*
 * A callback that runs in no read section may move its fiber to another thread. The call must then
 * leave the first thread's variables alone, so here those are made unreadable after each move.
 *
 * Not for a sanitizer, which loses track of a stack that it is not told about.
 */
#ifndef TESTS_SUPPORT_MOVING_FIBER_H
#define TESTS_SUPPORT_MOVING_FIBER_H

#include <stddef.h>

/* Runs `body` to its end on a fiber, and returns how often that moved. */
size_t run_moving_fiber(void (*body)(void));

void move_to_a_new_thread(void *unused);

#endif
