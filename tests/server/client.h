/* A blocking client of a test's server. Any surprise ends the program, so any thread may use it. */
#ifndef TESTS_SERVER_CLIENT_H
#define TESTS_SERVER_CLIENT_H

#include "server/server.h"

enum { MAX_REPLY_LINE = 512 };

struct client {
    int socket;
    FILE *replies;
    char line[MAX_REPLY_LINE];
};

struct client client_connect(struct server server);
void client_close(struct client *client);

/* Returns false if the server has closed the connection. */
bool client_send(struct client *client, const void *bytes, size_t size);
__attribute__((format(printf, 2, 3))) void client_say(struct client *client, const char *format,
                                                      ...);

/* The next line with its line end, valid until the next call; "" once the connection is closed. */
const char *client_line(struct client *client);

/* Requires that exactly these bytes come next. */
void client_expect_bytes(struct client *client, const void *expected, size_t size);
void client_expect(struct client *client, const char *expected);

/* Sends `request` and expects `reply`. */
void client_ask(struct client *client, const char *request, const char *reply);

/* Sends "COMMAND KEY 0 0 SIZE" and `size` bytes of `data`. */
void client_store(struct client *client, const char *command, const char *key, const void *data,
                  size_t size);

uint64_t client_stat(struct client *client, const char *name);

/* Asks until the statistic has that value. */
void client_await_stat(struct client *client, const char *name, uint64_t value);

#endif
