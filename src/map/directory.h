/*
 * Finding the current segment of a hash.
 *
 * The truth lies in the segments: one is current until its `successor` names a committed
 * succession. The directory is a shortcut that may lag behind, so a lookup follows successions from
 * the segment that it finds there. The thread that commits a succession then repairs the directory
 * in place, and only after that retires the old segments. So a resize touches only its own entries
 * of the directory, and resizes of different segments do not contend.
 *
 * Every access here is sequentially consistent: the arguments in directory.c need a single order.
 */
#ifndef ROOK_MAP_DIRECTORY_H
#define ROOK_MAP_DIRECTORY_H

#include "map/map.h"

/* A directory has two entries at least, as C cannot shift a word by all its bits. */
enum { LEAST_DEPTH = 1, MAX_DEPTH = 32 };

enum verdict { PENDING, COMMITTED, ABORTED };

/* One or two neighbouring segments, and the one or two that replace them. */
struct succession {
    _Atomic uint32_t verdict;
    struct segment *sources[2]; /* the second is NULL, but for a merge */
    struct segment *parts[2];   /* the second is NULL, but for a split */
    const rook_allocator *allocator;
    rook_deferred retired;
};

struct directory {
    unsigned shift; /* 64 less the depth */
    /* Odd: a version that fences off shrinking. Even: the directory that is taking over. */
    _Atomic uintptr_t next;
    const rook_allocator *allocator;
    rook_deferred retired;
    _Alignas(CACHE_LINE) _Atomic(struct segment *) entries[];
};

static inline unsigned directory_depth(const struct directory *directory)
{
    return 64 - directory->shift;
}

static ALWAYS_INLINE size_t directory_index(const struct directory *directory, uint64_t hash)
{
    return hash >> directory->shift;
}

/* The last hash of the range that begins at `first`. */
static inline uint64_t range_last(uint64_t first, unsigned depth)
{
    return first | UINT64_MAX >> depth;
}

static inline uint64_t segment_last(const struct segment *segment)
{
    return range_last(segment->first, segment->depth);
}

/* The bit that tells the two halves of a range apart. */
static inline uint64_t half_bit(unsigned depth)
{
    return UINT64_C(1) << 63 >> depth;
}

/* The directory's entry for a hash. It is the current segment if it has no successor. */
static ALWAYS_INLINE struct segment *directory_entry(const rook_map *map, uint64_t hash)
{
    const struct directory *directory = sync_load(&map->directory, seq_cst);
    /* gcc spends a register less on this than on a subscript. */
    _Atomic(struct segment *) const *entries = directory->entries;
    return sync_load(entries + directory_index(directory, hash), seq_cst);
}

static ALWAYS_INLINE bool has_successor(const struct segment *segment)
{
    return unlikely(sync_load(&segment->successor, seq_cst) != NULL);
}

/* The segment's succession if that is committed, else NULL. */
static inline struct succession *committed_succession(const struct segment *segment)
{
    struct succession *succession = sync_load(&segment->successor, seq_cst);
    return succession && sync_load(&succession->verdict, seq_cst) == COMMITTED ? succession : NULL;
}

struct segment *rook_directory_follow(struct segment *segment, uint64_t hash);

/* A segment that was the hash's current one at some moment of the call. */
static ALWAYS_INLINE struct segment *current_segment(const rook_map *map, uint64_t hash)
{
    struct segment *segment = directory_entry(map, hash);
    return has_successor(segment) ? rook_directory_follow(segment, hash) : segment;
}

size_t rook_directory_bytes(unsigned depth);

/* Its entries are NULL. Returns NULL if there is no memory. */
struct directory *rook_directory_create(const rook_map *map, unsigned depth);
void rook_directory_release(struct directory *directory);

/*
 * Makes the directory at least `depth` deep. It stays so while the caller is inside any gate.
 * Returns ROOK_OK, ROOK_FULL or ROOK_NO_MEMORY.
 */
rook_status rook_directory_deepen(rook_map *map, unsigned depth);

/* Makes the directory as shallow as its segments allow, unless one is being resized. */
void rook_directory_trim(rook_map *map);

/* Afterwards no new reader can reach a segment that was replaced in this range. Cannot fail. */
void rook_directory_repair(rook_map *map, uint64_t first, uint64_t last);

#endif
