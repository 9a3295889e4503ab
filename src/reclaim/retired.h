/* What a structure hands over when it retires something. */
#ifndef ROOK_RECLAIM_RETIRED_H
#define ROOK_RECLAIM_RETIRED_H

#include <rookery/options.h>
#include <rookery/rcu.h>

/* Each has an account and a thread of its own, so that slow callbacks hold up no memory. */
enum backlog_kind {
    BACKLOG_MEMORY,    /* its release calls nothing of the host's but an allocator */
    BACKLOG_CALLBACKS, /* its release runs the host's code */
    BACKLOG_KINDS,
};

enum { LARGEST_RETIRED_BLOCK = 1024 };

/* The start of a small block that was allocated with this structure's alignment. */
struct retired_block {
    union { /* a block is queued as a node, and has a size where others have a callback */
        rook_deferred node;
        struct {
            rook_deferred *next;
            size_t size;
        };
    };
    const rook_allocator *allocator;
};

struct retired_structure;

/*
 * Frees a part of a whole structure, in a few milliseconds. Returns true if that was the last. Only
 * a step of the kind BACKLOG_CALLBACKS may retire something, which is released before its next.
 */
typedef bool release_step(struct retired_structure *structure);

/* A member of a whole structure. It needs no initialisation. */
struct retired_structure {
    rook_deferred node;
    release_step *step;
    size_t bytes;
    size_t weight; /* in its account */
};

#endif
