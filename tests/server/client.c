#include "server/client.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>

enum { PATIENCE_SECONDS = 100 };

struct client client_connect(struct server server)
{
    struct sockaddr_in address = {
        .sin_family = AF_INET,
        .sin_port = htons(server.port),
        .sin_addr = {htonl(INADDR_LOOPBACK)},
    };
    struct timeval patience = {.tv_sec = PATIENCE_SECONDS};
    int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    require(fd >= 0 && connect(fd, (struct sockaddr *)&address, sizeof address) == 0);
    require(setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)) == 0);
    require(setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) == 0);

    struct client client = {.socket = fd, .replies = fdopen(fd, "r")};
    require(client.replies);
    return client;
}

void client_close(struct client *client)
{
    fclose(client->replies);
}

bool client_send(struct client *client, const void *bytes, size_t size)
{
    return send(client->socket, bytes, size, MSG_NOSIGNAL) == (ssize_t)size;
}

void client_say(struct client *client, const char *format, ...)
{
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int size = vasprintf(&text, format, arguments);
    va_end(arguments);
    require(size >= 0 && client_send(client, text, (size_t)size));
    free(text);
}

const char *client_line(struct client *client)
{
    if (fgets(client->line, sizeof client->line, client->replies))
        return client->line;
    require(feof(client->replies) || errno == ECONNRESET);
    return "";
}

void client_expect_bytes(struct client *client, const void *expected, size_t size)
{
    char *got = calloc(1, size + 1);
    require(got);
    bool matches = fread(got, 1, size, client->replies) == size && memcmp(got, expected, size) == 0;
    if (!matches) {
        int shown = size < MAX_REPLY_LINE ? (int)size : MAX_REPLY_LINE;
        fprintf(stderr, "expected: %.*s\ngot: %.*s\n", shown, (const char *)expected, shown, got);
    }
    free(got);
    require(matches);
}

void client_expect(struct client *client, const char *expected)
{
    client_expect_bytes(client, expected, strlen(expected));
}

void client_ask(struct client *client, const char *request, const char *reply)
{
    client_say(client, "%s", request);
    client_expect(client, reply);
}

void client_store(struct client *client, const char *command, const char *key, const void *data,
                  size_t size)
{
    client_say(client, "%s %s 0 0 %zu\r\n", command, key, size);
    require(client_send(client, data, size));
    client_say(client, "\r\n");
}

uint64_t client_stat(struct client *client, const char *name)
{
    char prefix[MAX_REPLY_LINE];
    size_t size = (size_t)snprintf(prefix, sizeof prefix, "STAT %s ", name);
    uint64_t value = UINT64_MAX;

    client_say(client, "stats\r\n");
    while (strcmp(client_line(client), "END\r\n") != 0) {
        require(!feof(client->replies) && !ferror(client->replies));
        if (strncmp(client->line, prefix, size) == 0)
            value = strtoull(client->line + size, NULL, 10);
    }
    require(value != UINT64_MAX);
    return value;
}

void client_await_stat(struct client *client, const char *name, uint64_t value)
{
    eventually(client_stat(client, name) == value);
}
