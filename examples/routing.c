/* An IPv4 routing table that one thread forwards by while another changes a route. */
#include <rookery/rookery.h>

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum port { UPSTREAM, CAMPUS, LAB };
enum { ADDRESS_BITS = 32, PACKETS = 100000, FLAPS = 10000 };

static const char *const port_names[] = {"upstream", "campus", "lab"};

/* Addresses are in network byte order, as in a packet or a struct in_addr. */
static const unsigned char campus[4] = {10, 0, 0, 0};
static const unsigned char lab[4] = {10, 1, 16, 0};
static const unsigned char printer[4] = {10, 1, 20, 7};

static void check(rook_status status)
{
    if (status == ROOK_OK)
        return;
    (void)fprintf(stderr, "routing: %s\n", rook_strerror(status));
    exit(EXIT_FAILURE);
}

static void *flap_lab_route(void *routes)
{
    for (int i = 0; i < FLAPS; i++) {
        check(rook_prefix_remove(routes, (rook_bits){lab, 20}));
        check(rook_prefix_put(routes, (rook_bits){lab, 20}, LAB));
    }
    return NULL;
}

static bool print_route(rook_bits key, uint64_t port, void *unused)
{
    (void)unused;
    const unsigned char *bytes = key.data;
    for (size_t i = 0; i < 4; i++)
        printf("%s%d", i ? "." : "  ", i * 8 < key.length ? bytes[i] : 0);
    printf("/%zu to %s\n", key.length, port_names[port]);
    return true;
}

int main(void)
{
    rook_prefix *routes;
    check(rook_prefix_create(NULL, &routes));
    check(rook_prefix_put(routes, (rook_bits){NULL, 0}, UPSTREAM));
    check(rook_prefix_put(routes, (rook_bits){campus, 8}, CAMPUS));
    check(rook_prefix_put(routes, (rook_bits){lab, 20}, LAB));

    pthread_t control;
    if (pthread_create(&control, NULL, flap_lab_route, routes) != 0)
        check(ROOK_NO_MEMORY);

    /* Each packet takes the lab's route or, while that is withdrawn, the campus's. */
    int strays = 0;
    for (int i = 0; i < PACKETS; i++) {
        uint64_t port = UPSTREAM;
        rook_prefix_match(routes, (rook_bits){printer, ADDRESS_BITS}, NULL, &port);
        strays += port == UPSTREAM;
    }
    pthread_join(control, NULL);
    printf("%d of %d packets for the printer left the campus\n", strays, PACKETS);

    printf("Routes within 10.0.0.0/8:\n");
    check(rook_prefix_list(routes, (rook_bits){campus, 8}, print_route, NULL));

    rook_prefix_destroy(routes);
    return strays ? EXIT_FAILURE : EXIT_SUCCESS;
}
