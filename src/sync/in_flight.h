/*
 * Large writes that have begun and not ended, a part of pace.c. Each holds memory that is in no
 * table and no backlog yet. Any number of writers may be descheduled in that state, so they are
 * counted from before they allocate.
 *
 * The count starts afresh in every period of FORGOTTEN_AFTER. So writers that are parked halfway,
 * or that a fork has left behind, delay the others for that long at most.
 */
#ifndef ROOK_SYNC_IN_FLIGHT_H
#define ROOK_SYNC_IN_FLIGHT_H

#include <stddef.h>
#include <stdint.h>

enum { FORGOTTEN_AFTER = 300000 }; /* microseconds, as every `now` below */

/* One write's share of the count. All zero bits are none. */
struct flight {
    uint32_t period;
    uint32_t kib;
};

struct flight rook_in_flight_add(size_t bytes, uint64_t now);
void rook_in_flight_remove(struct flight flight);
size_t rook_in_flight_bytes(uint64_t now);

#endif
