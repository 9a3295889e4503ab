/* What the two halves of the log share: lanes.c fills blocks, and block.c keeps them after that. */
#ifndef ROOK_CACHE_BLOCK_H
#define ROOK_CACHE_BLOCK_H

#include "cache/log.h"

#if UNDER_ASAN
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#endif

enum { ENTRIES_PER_BLOCK = 8 }; /* at least, so that the end of one wastes little */

struct block {
    union {
        struct ring listed;
        rook_deferred retirement;
    };
    struct log *log;
    size_t size;
    uint32_t end;          /* of its entries, once it is sealed */
    uint32_t usable;       /* what `live` would be if none of it were wasted */
    _Atomic uint32_t live; /* the spans of entries that are not freed; more while it is open */
    _Atomic uint32_t pins; /* one until it is retired, and one for each entry that is retired */
    bool is_solo;
    bool is_sealed; /* and not condemned */
};

enum { BLOCK_HEADER = CACHE_LINE };
_Static_assert(sizeof(struct block) <= BLOCK_HEADER, "entries follow the header");

/* Gives a block back to the pool at once. */
void rook_log_free_block(struct block *block);

/* Puts a block on the list of its kind. */
void rook_log_list_block(struct log *log, struct block *block);

/* For a block that no lane has any more. `end` is that of its entries. */
void rook_log_seal_block(struct log *log, struct block *block, size_t end);

/* Frees the lanes and their open blocks. */
void rook_log_close_lanes(struct log *log);

#endif
