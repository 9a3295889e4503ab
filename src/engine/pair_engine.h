/*
 * The engines of rook_map, whose entries are pairs of a hash and a value. Each is an engine to the
 * shared layer, and has calls on keys too, which pair_definition.h builds from its inline
 * functions.
 */
#ifndef ROOK_ENGINE_PAIR_ENGINE_H
#define ROOK_ENGINE_PAIR_ENGINE_H

#include "base/engine_list.h"
#include "base/mix.h"
#include "engine/key_set.h"
#include "table/write.h"

/* An entry outside any segment. */
struct entry {
    uint64_t hash;
    uint64_t value;
};

/* A bijection, so it stands for the key. */
static ALWAYS_INLINE uint64_t pair_hash(const struct table *table, uint64_t key)
{
    return mix_by(key, &table->seed);
}

/* A key of a batch. The last two are for its engine to use. */
struct fetched {
    uint64_t hash;
    const struct segment *segment;
    const void *home;  /* where its search begins */
    struct pair *hint; /* the slot that it likely has */
};

typedef rook_status pair_write(struct table *table, uint64_t hash, uint64_t operand,
                               rook_state *before);

/* As in <rookery/map.h>, but by hash. A batch hashes its keys as it fetches, which is faster. */
struct pair_calls {
    /*
     * These two end the caller's read section, in which the directory gave `segment`. The first
     * takes `table` only so that its caller's arguments can stay in their registers.
     */
    bool (*get)(const struct table *table, uint64_t hash, uint64_t *value, struct segment *segment,
                struct section section);
    bool (*get_slow)(struct segment *segment, uint64_t hash, uint64_t *value);

    pair_write *insert, *put, *add, *remove;
    rook_status (*exchange)(struct table *table, uint64_t hash, rook_state expected,
                            rook_state desired, rook_state *before);
    size_t (*get_batch)(const struct table *table, const uint64_t *keys, size_t count,
                        uint64_t *values, bool *found);
    rook_status (*write_batch)(struct table *table, const uint64_t *keys, const uint64_t *operands,
                               size_t count, bool adds, size_t *done); /* adds to `done` */
};

struct pair_engine {
    struct engine engine;
    struct pair_calls calls;
    write_attempt *attempt; /* the slow path's; tests drive single segments with it */
};

#define DECLARE_ENGINE(name, ...) extern const struct pair_engine rook_##name##_engine;
FOR_EACH_ENGINE(DECLARE_ENGINE)

/* The default engine, for settings with `is_sparse`. */
extern const struct pair_engine rook_sparse_linear_engine;

#endif
