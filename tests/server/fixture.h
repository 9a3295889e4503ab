/* A test's own server, and a client that is connected to it. */
#ifndef TESTS_SERVER_FIXTURE_H
#define TESTS_SERVER_FIXTURE_H

#include "server/client.h"

#include <string.h>

enum { KIB = 1 << 10, MIB = 1 << 20 };

#define STORED "STORED\r\n"
#define END "END\r\n"
#define VERSION "VERSION 1.4.8-rookery\r\n"

struct fixture {
    struct server server;
    struct client client;
};

/* `state` is that of ON_EACH_ENGINE, or NULL. `flag` may be NULL, and overrides two threads. */
static inline struct fixture fixture_open(void **state, const char *flag)
{
    const char *engine = rook_engine_name(*state ? options_of(state).engine : ROOK_ENGINE_DEFAULT);
    struct server server = server_start("--engine", engine, "--threads=2", flag, NULL);
    return (struct fixture){server, client_connect(server)};
}

/* Checks that no stray reply is left, and that the server stops with a client still connected. */
static inline void fixture_close(struct fixture *fixture)
{
    client_ask(&fixture->client, "version\r\n", VERSION);
    server_stop(fixture->server);
    assert_string_equal(client_line(&fixture->client), "");
    client_close(&fixture->client);
}

#endif
