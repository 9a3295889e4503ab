/* Routes whose values are objects: two threads replace and withdraw one while a third uses it. */
#include <rookery/rookery.h>

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

enum { WRITERS = 2, CHANGES = 5000, PACKETS = 100000, ADDRESS_BITS = 32, MTU = 1500 };

struct hop {
    rook_deferred deferred; /* first, so that its address is the hop's */
    int mtu;
};

static const unsigned char lab[4] = {10, 1, 16, 0};
static const unsigned char printer[4] = {10, 1, 20, 7};
static atomic_int hops_made, hops_freed;

static void check(rook_status status)
{
    if (status == ROOK_OK)
        return;
    (void)fprintf(stderr, "next_hops: %s\n", rook_strerror(status));
    exit(EXIT_FAILURE);
}

static struct hop *make_hop(void)
{
    struct hop *hop = malloc(sizeof *hop);
    check(hop ? ROOK_OK : ROOK_NO_MEMORY);
    hop->mtu = MTU;
    hops_made++;
    return hop;
}

static void free_hop(rook_deferred *deferred)
{
    free(deferred);
    hops_freed++;
}

/* A NULL `hop` withdraws the route. On failure the caller still owns `hop`. */
static rook_status set_route(rook_prefix *routes, rook_bits route, struct hop *hop)
{
    rook_state desired = {(uintptr_t)hop, hop != NULL};
    rook_state old = {0};
    rook_status status;
    do
        status = rook_prefix_compare_exchange(routes, route, old, desired, &old);
    while (status == ROOK_MISMATCH);

    if (status == ROOK_OK && old.present)
        rook_defer(&((struct hop *)(uintptr_t)old.value)->deferred, free_hop);
    return status;
}

static void *change_lab_route(void *routes)
{
    for (int i = 0; i < CHANGES; i++) {
        if (i % 2)
            check(set_route(routes, (rook_bits){lab, 20}, NULL));
        check(set_route(routes, (rook_bits){lab, 20}, make_hop()));
    }
    return NULL;
}

/* The hop lasts as long as the read section, even if its route goes meanwhile. */
static int mtu_towards(const rook_prefix *routes, const unsigned char *address)
{
    uint64_t value = 0;
    rook_read_begin();
    bool found = rook_prefix_match(routes, (rook_bits){address, ADDRESS_BITS}, NULL, &value);
    int mtu = found ? ((const struct hop *)(uintptr_t)value)->mtu : MTU;
    rook_read_end();
    return mtu;
}

static bool withdraw(rook_bits route, uint64_t value, void *routes)
{
    (void)value;
    check(set_route(routes, route, NULL));
    return true;
}

int main(void)
{
    rook_prefix *routes;
    pthread_t writers[WRITERS];
    check(rook_prefix_create(NULL, &routes));
    for (int i = 0; i < WRITERS; i++) {
        if (pthread_create(&writers[i], NULL, change_lab_route, routes) != 0)
            check(ROOK_NO_MEMORY);
    }

    int wrong = 0;
    for (int i = 0; i < PACKETS; i++)
        wrong += mtu_towards(routes, printer) != MTU;
    for (int i = 0; i < WRITERS; i++)
        pthread_join(writers[i], NULL);

    check(rook_prefix_list(routes, (rook_bits){NULL, 0}, withdraw, routes));
    rook_prefix_destroy(routes);
    check(rook_barrier());
    printf("%d hops made, %d freed\n", hops_made, hops_freed);
    return wrong ? EXIT_FAILURE : EXIT_SUCCESS;
}
