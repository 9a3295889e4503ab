/*
 * The floor is the level (sizing.h) that no resize may take a segment below. It is the promised
 * level, which comes from `capacity` and the reservations that have succeeded since the last
 * shrink, or that of the reservations in progress if that is higher. It never makes a segment grow:
 * only a reservation does, so one that is going to fail costs the writers nothing.
 *
 * A reservation raises the floor, and then sees each latch free. A resize enters its latches, and
 * then reads the floor. All four are sequentially consistent, so it heeds the floor or is waited
 * for.
 */
#ifndef ROOK_TABLE_FLOOR_H
#define ROOK_TABLE_FLOOR_H

#include "table/table.h"

/* The table keeps this in one word, so that each change of it is one CAS. */
struct floor {
    uint16_t level;
    uint16_t promised;
    uint32_t reservations; /* in progress */
};

static inline uint64_t floor_pack(struct floor floor)
{
    return floor.reservations * (UINT64_C(1) << 32) | (uint64_t)floor.promised << 16 | floor.level;
}

static inline struct floor floor_unpack(uint64_t word)
{
    return (struct floor){(uint16_t)word, (uint16_t)(word >> 16), (uint32_t)(word >> 32)};
}

static inline unsigned floor_level(const struct table *table)
{
    return floor_unpack(sync_load(&table->floor, seq_cst)).level;
}

/* Lets a table that no other thread has yet shrink as if it had been created with `capacity`. */
void rook_table_lower_capacity(struct table *table, size_t capacity);

#endif
