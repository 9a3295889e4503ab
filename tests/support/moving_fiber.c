#include "support/moving_fiber.h"

#include "support/require.h"

#include <rookery/rcu.h>

#include <pthread.h>
#include <sys/mman.h>
#include <ucontext.h>

enum { STACK_BYTES = 1 << 20 };

static ucontext_t home;
static ucontext_t fiber;
static size_t moves;

void move_to_a_new_thread(void *unused)
{
    (void)unused;
    moves++;
    require(swapcontext(&fiber, &home) == 0);
}

static void *resume_fiber(void *unused)
{
    rook_read_begin(); /* from now on this thread takes the fast paths */
    rook_read_end();
    require(swapcontext(&home, &fiber) == 0);
    return unused;
}

/* A thread's variables lie in the memory that it is given for a stack. */
static void resume_on_a_thread_that_vanishes(void)
{
    void *stack =
        mmap(NULL, STACK_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    pthread_attr_t attributes;
    pthread_t thread;
    require(stack != MAP_FAILED && pthread_attr_init(&attributes) == 0);
    require(pthread_attr_setstack(&attributes, stack, STACK_BYTES) == 0);
    require(pthread_create(&thread, &attributes, resume_fiber, NULL) == 0);
    require(pthread_join(thread, NULL) == 0 && pthread_attr_destroy(&attributes) == 0);
    require(mprotect(stack, STACK_BYTES, PROT_NONE) == 0);
}

size_t run_moving_fiber(void (*body)(void))
{
    static char stack[STACK_BYTES];
    require(getcontext(&fiber) == 0);
    fiber.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    fiber.uc_link = &home;
    makecontext(&fiber, body, 0);
    moves = 0;
    for (size_t threads = 0; threads <= moves; threads++)
        resume_on_a_thread_that_vanishes();
    return moves;
}
