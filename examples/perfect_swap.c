/*
 * A server reads a price list from every thread, and swaps in a new one without stopping them.
 * The old list is destroyed once the last reader that could have seen it has finished.
 */
#include <rookery/rookery.h>

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { READERS = 2, EDITIONS = 100 };

struct edition {
    rook_deferred deferred; /* first, so that a pointer to it is a pointer to the edition */
    rook_perfect *prices;
};

static _Atomic(struct edition *) current;

static void check(bool good, const char *complaint)
{
    if (good)
        return;
    (void)fprintf(stderr, "perfect_swap: %s\n", complaint);
    exit(EXIT_FAILURE);
}

static rook_bytes text(const char *string)
{
    return (rook_bytes){string, strlen(string)};
}

/* A real server might call rook_perfect_open() on a file that another program has saved. */
static struct edition *load_edition(int tea)
{
    int coffee = 2 * tea;
    rook_bytes keys[] = {text("tea"), text("coffee")};
    rook_bytes values[] = {{&tea, sizeof tea}, {&coffee, sizeof coffee}};

    struct edition *edition = malloc(sizeof *edition);
    check(edition != NULL, "out of memory");
    rook_status status = rook_perfect_build(NULL, keys, values, 2, NULL, &edition->prices);
    check(status == ROOK_OK, rook_strerror(status));
    return edition;
}

static void destroy_edition(rook_deferred *deferred)
{
    struct edition *edition = (struct edition *)deferred;
    rook_perfect_destroy(edition->prices);
    free(edition);
}

static void publish(struct edition *edition)
{
    struct edition *old = atomic_exchange(&current, edition);
    if (old)
        rook_defer(&old->deferred, destroy_edition);
}

static int price_of(const struct edition *edition, const char *drink)
{
    rook_bytes value;
    return rook_perfect_find(edition->prices, text(drink), &value) ? *(const int *)value.data : 0;
}

static void *serve(void *unused)
{
    for (int tea = 0; tea < EDITIONS;) {
        rook_read_begin();
        /* Acquire pairs with the exchange in publish(): whoever sees an edition sees all of it. */
        const struct edition *edition = atomic_load_explicit(&current, memory_order_acquire);
        tea = price_of(edition, "tea");
        int coffee = price_of(edition, "coffee");
        rook_read_end();
        check(coffee == 2 * tea, "two prices came from different editions");
    }
    return unused;
}

int main(void)
{
    publish(load_edition(1));
    pthread_t readers[READERS];
    for (size_t i = 0; i < READERS; i++)
        check(pthread_create(&readers[i], NULL, serve, NULL) == 0, "cannot start a thread");

    for (int tea = 2; tea <= EDITIONS; tea++)
        publish(load_edition(tea));
    for (size_t i = 0; i < READERS; i++)
        pthread_join(readers[i], NULL);
    printf("after %d editions, coffee costs %d\n", EDITIONS, price_of(current, "coffee"));

    publish(NULL);
    return rook_barrier() == ROOK_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
