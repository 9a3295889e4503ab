/* One client's conversation: bytes in, bytes out, and no socket. */
#ifndef CACHE_SESSION_H
#define CACHE_SESSION_H

#include "store.h"

#include <event2/buffer.h>

#include <time.h>

enum {
    MAX_LINE = 2048,
    MAX_GET_LINE = 256 << 10,
    /* With this much unsent, a session answers no more. One further value may overshoot it. */
    OUTPUT_PAUSE = 64 << 10,
    /* A short write can copy a whole value. After this many bytes, other clients get a turn. */
    WORK_PAUSE = 1 << 20,
};

/* What all sessions share. */
struct cache {
    struct store store;
    rook_engine engine;
    size_t threads;
    time_t started;
};

struct session {
    struct cache *cache;
    struct evbuffer *input;
    struct evbuffer *output;
    size_t wanted;    /* how much input the next request is known to need */
    size_t unwanted;  /* how much of a refused data block is still to come */
    size_t keys_done; /* how many bytes of its keys a paused `get` has answered */
    size_t work;      /* done in this turn */
    bool speaks_text; /* its first byte has shown that */
    bool ended;
};

enum session_state {
    SESSION_HUNGRY, /* it needs more input */
    SESSION_PAUSED, /* serve it again once the output has been sent */
    SESSION_ENDED,  /* send the output and close */
};

/* Returns false for lack of memory. The session must be closed either way. */
bool session_open(struct session *session, struct cache *cache);
void session_close(struct session *session);

/* Answers the requests in `input` into `output`. Both stay bounded if only the hungry are fed. */
enum session_state session_serve(struct session *session);

#endif
