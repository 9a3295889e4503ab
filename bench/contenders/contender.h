/* What the benchmark needs of a table. Calls cross this interface once a chunk, not once a key. */
#ifndef BENCH_CONTENDERS_CONTENDER_H
#define BENCH_CONTENDERS_CONTENDER_H

#include "contenders/keys.h"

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
    const rook_bytes *words;
    struct tape tape;
};

/* What a loop has seen. Tallies add up over chunks and threads, modulo 2^64. */
struct tally {
    uint64_t wrong;   /* answers that cannot be right */
    uint64_t keys;    /* inserted less removed; in an audit, found */
    uint64_t indexes; /* the sum of those keys' indexes */
    uint64_t counts;  /* in an audit, the sum of the values' high halves */
};

/* Where one thread stands. */
struct worker {
    uint64_t random;
    uint64_t next;    /* the index to insert or audit */
    uint64_t oldest;  /* the index to remove */
    const char *word; /* on the tape */
};

/* loops.h says what each does. */
enum loop {
    LOOP_FILL,
    LOOP_AUDIT,
    LOOP_HIT,
    LOOP_MISS,
    LOOP_BATCH,
    LOOP_COUNT,
    LOOP_OVERWRITE,
    LOOP_MIX,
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
    void (*settle)(void); /* waits for deferred frees */
    void (*begin_chunk)(void);
    void (*end_chunk)(void);
    struct tally (*loops[LOOPS])(const struct job *job, struct worker *worker, size_t operations);
};

/* A table of 64-bit keys and its sibling for strings. */
struct family {
    struct table_type numbers;
    struct table_type words;
};

struct contender {
    const char *name;
    const struct family *family;
    rook_engine engine; /* ROOK_ENGINE_DEFAULT for a peer */
    bool unsynchronised;
    const char *note; /* what a reader of its figures should know, or NULL */
};

enum { MOST_CONTENDERS = 8 };

/* Those in this build, ended by one with no name. */
extern const struct contender contenders[];

extern const struct family rookery_family;
extern const struct family libcuckoo_family;
extern const struct family tbb_family;
extern const struct family lfht_family;
extern const struct family ck_family;
extern const struct family boost_family;

#ifdef __cplusplus
}
#endif

#endif
