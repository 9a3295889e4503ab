#include "schedule/machine/fiber.h"

#include "base/compiler.h"
#include "support/test.h"

#include <setjmp.h>
#include <ucontext.h>

#if UNDER_ASAN
#include <sanitizer/common_interface_defs.h>
#endif

/* This folder is not instrumented by ThreadSanitizer, so UNDER_TSAN cannot tell. */
#ifdef LINKED_WITH_TSAN
#include <sanitizer/tsan_interface.h>
void AnnotateBenignRaceSized(const char *file, int line, const volatile void *address, size_t size,
                             const char *description);
#endif

enum { STACK_BYTES = 128 << 10, LOCALS_BYTES = 256 };

/* NOLINTNEXTLINE(bugprone-reserved-identifier): the linker's names for the ends of a section */
extern char __start_fiber_local[], __stop_fiber_local[];

struct fiber {
    ucontext_t start;
    jmp_buf resumption;
    bool has_left; /* so `resumption` is set */
    const void *stack;
    size_t stack_bytes;
    void *sanitizer_state;
    char locals[LOCALS_BYTES];
};

static struct fiber fibers[FIBERS];
static _Alignas(CACHE_LINE) char stacks[FIBERS][STACK_BYTES];
static char first_locals[LOCALS_BYTES];
static void (*fiber_loop)(void);
static struct fiber *previous;

static size_t locals_bytes(void)
{
    return (uintptr_t)__stop_fiber_local - (uintptr_t)__start_fiber_local;
}

/* Not memcpy(), which ThreadSanitizer intercepts. */
static void copy_locals(volatile char *to, const char *from)
{
    for (size_t i = 0; i < locals_bytes(); i++)
        to[i] = from[i];
}

static void depart(struct fiber *from, struct fiber *to)
{
    previous = from;
    copy_locals(from->locals, __start_fiber_local);
    copy_locals(__start_fiber_local, to->locals);
#if UNDER_ASAN
    __sanitizer_start_switch_fiber(&from->sanitizer_state, to->stack, to->stack_bytes);
#elif defined(LINKED_WITH_TSAN)
    __tsan_switch_to_fiber(to->sanitizer_state, __tsan_switch_to_fiber_no_sync);
#endif
}

static void arrive(void *sanitizer_state)
{
    (void)sanitizer_state;
#if UNDER_ASAN
    __sanitizer_finish_switch_fiber(sanitizer_state, &previous->stack, &previous->stack_bytes);
#endif
}

static void enter(void)
{
    arrive(NULL);
    fiber_loop();
}

static void create(struct fiber *fiber, char *stack)
{
    require(getcontext(&fiber->start) == 0);
    fiber->stack = fiber->start.uc_stack.ss_sp = stack;
    fiber->stack_bytes = fiber->start.uc_stack.ss_size = STACK_BYTES;
    makecontext(&fiber->start, enter, 0);
#ifdef LINKED_WITH_TSAN
    fiber->sanitizer_state = __tsan_create_fiber(0);
#endif
}

void fibers_create(void (*loop)(void))
{
    require(locals_bytes() <= LOCALS_BYTES);
    copy_locals(first_locals, __start_fiber_local);
    fiber_loop = loop;
    for (unsigned i = 1; i < FIBERS; i++)
        create(&fibers[i], stacks[i]);
#ifdef LINKED_WITH_TSAN
    fibers[0].sanitizer_state = __tsan_get_current_fiber();
    AnnotateBenignRaceSized(__FILE__, __LINE__, __start_fiber_local, locals_bytes(),
                            "one address, but a copy for each fiber");
#endif
}

/* Not swapcontext(), whose system call would take as long as all the rest of a run. */
void fiber_switch(unsigned from, unsigned to)
{
    if (_setjmp(fibers[from].resumption)) {
        arrive(fibers[from].sanitizer_state);
        return;
    }
    fibers[from].has_left = true;
    depart(&fibers[from], &fibers[to]);
    if (fibers[to].has_left)
        _longjmp(fibers[to].resumption, 1);
    setcontext(&fibers[to].start);
}

void fiber_reset_locals(void)
{
    copy_locals(__start_fiber_local, first_locals);
}

bool fiber_owns(const volatile void *address)
{
    return (uintptr_t)address - (uintptr_t)stacks < sizeof stacks ||
           (uintptr_t)address - (uintptr_t)__start_fiber_local < locals_bytes();
}

void fiber_send(void *token)
{
    (void)token;
#ifdef LINKED_WITH_TSAN
    __tsan_release(token);
#endif
}

void fiber_receive(void *token)
{
    (void)token;
#ifdef LINKED_WITH_TSAN
    __tsan_acquire(token);
#endif
}
