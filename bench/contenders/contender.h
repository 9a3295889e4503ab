/* What the benchmark needs of a table. Calls cross this interface once a chunk, not once a key. */
#ifndef BENCH_CONTENDERS_CONTENDER_H
#define BENCH_CONTENDERS_CONTENDER_H

#include "contenders/keys.h"
#include "contenders/shapes.h"

#include <rookery/options.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { BATCH_SIZE = 64 };

/* What the threads of one measurement share, and only read. */
struct job {
    void *table;
    uint64_t entries;
    uint64_t threads;
    uint32_t write_share; /* in 2^32 */
    const struct zipf *zipf;
    struct key_space space;
    const rook_bytes *keys; /* by index, while growth is timed; otherwise NULL */
};

/* What a loop has seen. Totals add up over chunks and threads, modulo 2^64. */
struct totals {
    uint64_t wrong;   /* answers that cannot be right */
    uint64_t keys;    /* inserted less removed; in an audit, found */
    uint64_t indexes; /* the sum of those keys' indexes */
    uint64_t counts;  /* edits made; in an audit, the sum of the values' high halves */
};

/* Where one thread stands. */
struct worker {
    uint64_t random;
    uint64_t next;     /* the index to insert or audit */
    uint64_t oldest;   /* the index to remove */
    bool removes_next; /* rather than inserts */
    struct stream requests;
    const char *request;
};

/* loops.h, byte_loops.h and object_loops.h say what each does. */
enum loop {
    LOOP_FILL,
    LOOP_AUDIT,
    LOOP_HIT,
    LOOP_MISS,
    LOOP_BATCH,
    LOOP_MIXED_BATCH,
    LOOP_COUNT,
    LOOP_ADD_MANY,
    LOOP_ONE_KEY,
    LOOP_UPDATE,
    LOOP_VISIT_OR_EDIT,
    LOOP_ZIPF,
    LOOP_GET_OR_PUT,
    LOOP_MIX,
    LOOP_FRESH_MIX,
    LOOP_CHURN,
    LOOPS
};

struct table_setup {
    rook_engine engine;
    const rook_allocator *allocator;
    size_t entries; /* how many are to come, for the one peer that is sized ahead */
};

struct table_type {
    void *(*create)(const struct table_setup *setup);
    void (*destroy)(void *table);
    size_t (*size)(void *table);
    void (*settle)(void);    /* waits for deferred frees */
    void (*end_slice)(void); /* finishes work that would outlast another contender's warm-up */
    void (*begin_chunk)(void);
    void (*end_chunk)(void);
    struct totals (*loops[LOOPS])(const struct job *job, struct worker *worker, size_t operations);
};

/* A table for each shape. What it cannot do has no loop. */
struct adapter {
    struct table_type types[SHAPES];
};

struct contender {
    const char *name;
    const struct adapter *adapter;
    rook_engine engine; /* ROOK_ENGINE_DEFAULT unless it stands for one engine */
    bool unsynchronised;
    bool is_ours;
    const char *note; /* what a reader of its figures should know, or NULL */
    bool sized_ahead;
    /* If not 0, it has no adapter here, and takes these shapes in the program PROGRAM-NAME. */
    unsigned shapes_elsewhere;
};

/* Whether it is a concurrent table that is not Rookery's. */
static inline bool contender_is_peer(const struct contender *contender)
{
    return !contender->is_ours && !contender->unsynchronised;
}

enum { MOST_CONTENDERS = 16 };

/* Those in this build, ended by one with no name. */
extern const struct contender contenders[];

extern const struct adapter engine_adapter;
extern const struct adapter dict_adapter;
extern const struct adapter flat_adapter;
extern const struct adapter cpp_map_adapter;
extern const struct adapter node_map_adapter;
extern const struct adapter libcuckoo_adapter;
extern const struct adapter tbb_adapter;
extern const struct adapter lfht_adapter;
extern const struct adapter ck_adapter;
extern const struct adapter boost_flat_adapter;
extern const struct adapter boost_node_adapter;
extern const struct adapter unsynced_adapter;

#ifdef __cplusplus
}
#endif

#endif
