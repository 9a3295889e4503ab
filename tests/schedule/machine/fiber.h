/* Stacks that take turns on one real thread. The sanitizers see each as a thread of its own. */
#ifndef TESTS_SCHEDULE_MACHINE_FIBER_H
#define TESTS_SCHEDULE_MACHINE_FIBER_H

#include <stdbool.h>

/* Fiber 0 is the program's own stack. */
#ifndef FIBER_COUNT
#define FIBER_COUNT 8
#endif
enum { FIBERS = FIBER_COUNT };

/* Each other fiber calls `loop`, which must not return, when it is first switched to. */
void fibers_create(void (*loop)(void));

/* Orders no memory, as far as ThreadSanitizer knows: only the library's own atomics do that. */
void fiber_switch(unsigned from, unsigned to);

/* Gives the running fiber's thread-local variables their first values. */
void fiber_reset_locals(void);

/* Whether the address is on a stack or thread-local, and so stands for no shared object. */
bool fiber_owns(const volatile void *address);

/* Tells ThreadSanitizer that what precedes a send happens before what follows a later receive. */
void fiber_send(void *token);
void fiber_receive(void *token);

#endif
