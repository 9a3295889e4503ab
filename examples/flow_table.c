/* Accounts for packets by flow on two threads, while a third expires idle flows by scanning. */
#include <rookery/rookery.h>

#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { RECEIVERS = 2, PACKETS = 50000, PACKET_BYTES = 1500, UDP = 17, DNS_PORT = 53 };

/* Time is counted in packets here. A server would read a coarse clock. */
enum { IDLE_TIME = 2000, PACKETS_PER_FLOW = 50 };

/* Keys are compared by their bytes, so what would be padding is a member, and is zero. */
struct flow_key {
    uint32_t source, destination;
    uint16_t source_port, destination_port;
    uint8_t protocol, zero[3];
};

struct flow {
    uint64_t packets, bytes, last_seen;
};

static rook_flat *flows;
static _Atomic uint64_t now;
static atomic_int receivers_done;

static void check(rook_status status)
{
    if (status == ROOK_OK || status == ROOK_DONE)
        return;
    (void)fprintf(stderr, "flow_table: %s\n", rook_strerror(status));
    exit(EXIT_FAILURE);
}

/* It edits a copy, which is zeroed for a new flow. It may run again, so it does nothing else. */
static rook_flat_action count_packet(void *value, bool present, void *time)
{
    (void)present;
    struct flow *flow = value;
    flow->packets++;
    flow->bytes += PACKET_BYTES;
    flow->last_seen = *(const uint64_t *)time;
    return ROOK_FLAT_STORE;
}

static void *receive(void *unused)
{
    for (int i = 0; i < PACKETS; i++) {
        uint64_t time = now++;
        struct flow_key key = {.source = (uint32_t)(time / PACKETS_PER_FLOW),
                               .destination_port = DNS_PORT,
                               .protocol = UDP};
        check(rook_flat_update(flows, (rook_bytes){&key, sizeof key}, count_packet, &time));
    }
    receivers_done++;
    return unused;
}

struct sweep {
    uint64_t time;
    struct flow removed; /* by the latest update; zero if it removed nothing */
    uint64_t expired_packets;
};

static bool is_idle(const struct flow *flow, const struct sweep *sweep)
{
    return flow->last_seen + IDLE_TIME <= sweep->time;
}

/* A packet may have come since the scan saw the flow, so the update decides again. */
static rook_flat_action remove_if_idle(void *value, bool present, void *context)
{
    struct sweep *sweep = context;
    bool idle = present && is_idle(value, sweep);
    sweep->removed = idle ? *(const struct flow *)value : (struct flow){0};
    return idle ? ROOK_FLAT_REMOVE : ROOK_FLAT_KEEP;
}

static void expire_if_idle(rook_bytes key, const void *value, void *context)
{
    struct sweep *sweep = context;
    struct flow flow;
    memcpy(&flow, value, sizeof flow);
    if (!is_idle(&flow, sweep))
        return;
    check(rook_flat_update(flows, key, remove_if_idle, sweep));
    sweep->expired_packets += sweep->removed.packets;
}

/* Returns the packets of the flows that it removed. A server would take one step a tick. */
static uint64_t expire_flows(uint64_t time)
{
    struct sweep sweep = {.time = time};
    rook_cursor cursor = {{0}};
    rook_status status = ROOK_OK;
    while (status == ROOK_OK)
        status = rook_flat_scan(flows, &cursor, expire_if_idle, &sweep);
    check(status);
    return sweep.expired_packets;
}

int main(void)
{
    pthread_t receivers[RECEIVERS];
    check(rook_flat_create(NULL, sizeof(struct flow_key), sizeof(struct flow), &flows));
    for (int i = 0; i < RECEIVERS; i++) {
        if (pthread_create(&receivers[i], NULL, receive, NULL) != 0)
            check(ROOK_NO_MEMORY);
    }

    uint64_t expired = 0;
    while (receivers_done < RECEIVERS)
        expired += expire_flows(now);
    for (int i = 0; i < RECEIVERS; i++)
        pthread_join(receivers[i], NULL);

    expired += expire_flows(now + IDLE_TIME);
    printf("%" PRIu64 " packets in expired flows, %zu flows left\n", expired,
           rook_flat_size(flows));
    rook_flat_destroy(flows);
    return EXIT_SUCCESS;
}
