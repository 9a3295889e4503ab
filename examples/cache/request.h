/* The command lines of memcached's text protocol. */
#ifndef CACHE_REQUEST_H
#define CACHE_REQUEST_H

#include <rookery/common.h>

enum { MAX_KEY = 250, MAX_VALUE = 1 << 20, MAX_DIGITS = 20 };

enum command {
    GET,
    GETS,
    GAT,
    GATS,
    SET,
    ADD,
    REPLACE,
    APPEND,
    PREPEND,
    CAS,
    INCR,
    DECR,
    DELETE,
    TOUCH,
    FLUSH_ALL,
    STATS,
    VERSION,
    VERBOSITY,
    QUIT,
};

/* What the command does not have is zero. */
struct request {
    enum command command;
    rook_bytes key; /* points into the line; from GET to GATS, all the keys */
    uint32_t flags;
    int64_t expiry;  /* or the delay of FLUSH_ALL */
    uint64_t number; /* the token of CAS, or the amount of INCR and DECR */
    bool has_data;   /* `data_size` bytes and a line end follow, even if the line is refused */
    size_t data_size;
    bool noreply;
};

/* Reads a line without its line end. Returns NULL, or the reply that refuses the line. */
const char *request_parse(rook_bytes line, struct request *request);

/* Takes the first word off `*text`. An empty word means that none is left. */
rook_bytes next_word(rook_bytes *text);

#endif
