/* Takes each stop of the tour on a thread whose stack has 16 KiB. An overrun ends the program. */
#include "tour.h"

#include <limits.h>
#include <pthread.h>

enum {
    STACK_BYTES = 16 << 10, /* the C library keeps about a quarter for itself */
    HOST_BYTES = 2 << 10,   /* what is left for the caller's own frames and callbacks */
    GUARD_BYTES = 1 << 20,  /* so that no frame can step over it */
    SKIPPED = 77,
};

struct errand {
    tour_stop *stop;
    const rook_options *options;
};

static void *run_errand(void *context)
{
    const struct errand *errand = context;
    char frames_of_host[HOST_BYTES];
    errand->stop(errand->options);
    __asm__ volatile("" : : "r"(frames_of_host) : "memory");
    return NULL;
}

static void take_on_small_stack(const char *name, tour_stop *stop, const rook_options *options)
{
    fprintf(stderr, "%s %s\n", name, options ? rook_engine_name(options->engine) : "");
    pthread_attr_t attributes;
    pthread_t thread;
    require(pthread_attr_init(&attributes) == 0);
    require(pthread_attr_setstacksize(&attributes, STACK_BYTES) == 0);
    require(pthread_attr_setguardsize(&attributes, GUARD_BYTES) == 0);
    struct errand errand = {stop, options};
    require(pthread_create(&thread, &attributes, run_errand, &errand) == 0);
    require(pthread_join(thread, NULL) == 0);
    pthread_attr_destroy(&attributes);
}

int main(void)
{
    if (PTHREAD_STACK_MIN > STACK_BYTES) {
        puts("Skipped: this system has no stacks that small.");
        return SKIPPED;
    }
    tour_in_memory(take_on_small_stack);
    tour_with_files(take_on_small_stack);
    return 0;
}
