#include "support/test.h"

#include <pthread.h>

struct runner {
    pthread_t thread;
    pthread_barrier_t *start;
    void (*body)(size_t index, void *context);
    void *context;
    size_t index;
};

static void *run(void *argument)
{
    struct runner *runner = argument;
    pthread_barrier_wait(runner->start);
    runner->body(runner->index, runner->context);
    return NULL;
}

void run_threads(size_t count, void (*body)(size_t index, void *context), void *context)
{
    pthread_barrier_t start;
    struct runner *runners = calloc(count, sizeof *runners);
    require(runners && pthread_barrier_init(&start, NULL, (unsigned)count) == 0);

    for (size_t i = 0; i < count; i++) {
        runners[i] = (struct runner){.start = &start, .body = body, .context = context, .index = i};
        require(pthread_create(&runners[i].thread, NULL, run, &runners[i]) == 0);
    }
    for (size_t i = 0; i < count; i++)
        pthread_join(runners[i].thread, NULL);
    pthread_barrier_destroy(&start);
    free(runners);
}
