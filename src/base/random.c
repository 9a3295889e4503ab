#include "base/random.h"

#include <stdatomic.h>
#include <sys/random.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static uint64_t seed_without_kernel(void)
{
    static atomic_uint_fast64_t calls;
    struct timespec now = {0};
    clock_gettime(CLOCK_REALTIME, &now);

    /* Relaxed: the count only has to differ between calls. */
    uint64_t state = atomic_fetch_add_explicit(&calls, 1, memory_order_relaxed);
    state = random_next(&state) ^ (uintptr_t)&now ^ ((uint64_t)now.tv_sec << 32);
    state = random_next(&state) ^ (uintptr_t)&calls ^ (uint64_t)now.tv_nsec;
    return random_next(&state);
}

uint64_t rook_random_seed(void)
{
    uint64_t seed = 0;
    /* glibc's getrandom() is a cancellation point, which no call of ours may be. */
    if (syscall(SYS_getrandom, &seed, sizeof seed, GRND_NONBLOCK) != (long)sizeof seed)
        seed = seed_without_kernel();
    return seed ? seed : 1;
}
