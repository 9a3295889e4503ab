/* memcached's items in one shared rook_cache. Every write is one atomic update, with no lock. */
#ifndef CACHE_STORE_H
#define CACHE_STORE_H

#include "flushes.h"
#include "request.h"

#include <rookery/rookery.h>

/* A value in the cache, which keeps its expiry. It never changes once it is stored. */
struct item {
    uint64_t token; /* what `cas` compares */
    uint32_t flags;
    uint32_t generation; /* see flushes.h */
    uint32_t format;     /* tells our items from another program's, in a saved cache */
    char data[];
};

/* Change ITEM_FORMAT with the layout. */
enum { ITEM_HEADER = offsetof(struct item, data), ITEM_FORMAT = 0x1f6d6301 };

/* The scan that frees the items of the generations before `generation`. */
struct purge {
    bool is_running;
    uint32_t generation;
    rook_cursor cursor;
};

struct store {
    rook_cache *items;
    struct flushes flushes;
    struct purge purge;
    _Atomic uint64_t last_token;
};

/* What a client may see of an item. `data` lasts as long as the caller's read section. */
struct hit {
    rook_bytes data;
    uint32_t flags;
    uint64_t token;
};

enum outcome {
    STORED,
    NOT_STORED,
    EXISTS,
    NOT_FOUND,
    DELETED,
    TOUCHED,
    COUNTED,
    NOT_A_NUMBER,
    TOO_LARGE,
    NO_MEMORY,
};

struct result {
    enum outcome outcome;
    uint64_t count; /* for COUNTED */
    size_t work;    /* bytes copied */
};

/* A store that owns `items`. */
struct store store_of(rook_cache *items);
void store_close(struct store *store);

/* Call these two inside a read section. The second also gives the item a new expiry. */
bool store_find(struct store *store, rook_bytes key, struct hit *hit);
enum outcome store_find_and_touch(struct store *store, rook_bytes key, int64_t expiry,
                                  struct hit *hit);

/* Carries out a command from SET to DELETE. */
struct result store_write(struct store *store, const struct request *request, rook_bytes data);

/* Kills every item that exists at the time `expiry`; 0 is now. It overrides a flush yet to come. */
void store_flush(struct store *store, int64_t expiry);

/* Frees the expired items and some flushed ones. One thread at a time may call it. */
void store_tidy(struct store *store);

/* Frees all flushed items. It is for the same thread. */
rook_status store_purge(struct store *store);

#endif
