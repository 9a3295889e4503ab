/* memcached's items in one shared dict. No lock guards it: every write is one atomic update. */
#ifndef CACHE_STORE_H
#define CACHE_STORE_H

#include "request.h"

#include <rookery/rookery.h>

#include <stdatomic.h>

/* Times are nanoseconds of the monotonic clock. */
struct store {
    rook_dict *dict;
    size_t max_bytes;
    _Atomic int64_t flushed;    /* items created up to this time are dead */
    _Atomic int64_t next_flush; /* the same, once this time has come */
    _Atomic uint64_t last_token;
    rook_cursor sweep;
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

/* `options->max_bytes` is the memory limit, and must be set. */
rook_status store_open(struct store *store, const rook_options *options);
void store_close(struct store *store);

/* Call it inside a read section. */
bool store_find(struct store *store, rook_bytes key, struct hit *hit);

/* Carries out a command from SET to TOUCH, evicting if need be. */
struct result store_write(struct store *store, const struct request *request, rook_bytes data);

/* Kills every item that exists at the time `expiry`; 0 is now. It overrides a flush yet to come. */
void store_flush(struct store *store, int64_t expiry);

/* Removes the dead items from the next part of the dict. One thread at a time may call it. */
void store_sweep(struct store *store);

#endif
