/* Runs twemproxy, with ketama and MD5, as a child that listens on free loopback ports only. */
#ifndef TESTS_FLEET_PROXY_H
#define TESTS_FLEET_PROXY_H

#include "server/server.h"

struct proxy {
    struct server server; /* what clients connect to */
    FILE *log;
};

/* Returns once the proxy listens. The nodes are named "127.0.0.1:PORT". It hashes their `aliases`
 * instead, unless that is NULL. */
struct proxy proxy_start(const rook_node *nodes, const char *const *aliases, size_t count);

/* Requires that the proxy is still running, and ends it. */
void proxy_stop(struct proxy proxy);

#endif
