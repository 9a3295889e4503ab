/*
 * A connection waits either to read or to write, never both. It reads only when all its replies are
 * sent, so a client that does not read is simply left waiting, and it does one bounded round for
 * each event, so a busy client cannot starve the others.
 */
#include "worker.h"

#include "cli/exit.h"
#include "cli/threads.h"
#include "stats.h"

#include <event2/event.h>

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <unistd.h>

enum { READ_SIZE = 64 << 10 };
enum { READ_END, WRITE_END };

struct connection {
    LIST_ENTRY(connection) siblings;
    int socket;
    struct event *event;
    struct session session;
};

struct worker {
    struct cache *cache;
    pthread_t thread;
    struct event_base *loop;
    int handover[2]; /* a pipe that carries sockets; closing it stops the worker */
    struct event *on_handover;
    LIST_HEAD(, connection) connections;
};

static void hang_up(int socket)
{
    stats_add(CURR_CONNECTIONS, -1);
    close(socket);
}

static void close_connection(struct connection *connection)
{
    LIST_REMOVE(connection, siblings);
    if (connection->event)
        event_free(connection->event);
    session_close(&connection->session);
    hang_up(connection->socket);
    free(connection);
}

static bool is_passing_error(void)
{
    return errno == EAGAIN || errno == EINTR;
}

/* This and the next two return false if the connection is over. */
static bool receive(struct connection *connection)
{
    char bytes[READ_SIZE];
    ssize_t size = read(connection->socket, bytes, sizeof bytes);
    if (size <= 0)
        return size < 0 && is_passing_error();
    stats_add(BYTES_READ, size);
    return evbuffer_add(connection->session.input, bytes, (size_t)size) == 0;
}

static bool transmit(struct connection *connection)
{
    if (!evbuffer_get_length(connection->session.output))
        return true;
    int size = evbuffer_write(connection->session.output, connection->socket);
    if (size < 0)
        return is_passing_error();
    stats_add(BYTES_WRITTEN, size);
    return true;
}

static bool await(struct connection *connection, short readiness)
{
    struct event *event = connection->event;
    if (event_get_events(event) & readiness)
        return true;
    event_del(event);
    event_assign(event, event_get_base(event), connection->socket, (short)(readiness | EV_PERSIST),
                 event_get_callback(event), connection);
    return event_add(event, NULL) == 0;
}

static bool serve_round(struct connection *connection, short readiness)
{
    if ((readiness & EV_READ) && !receive(connection))
        return false;
    enum session_state state = session_serve(&connection->session);
    if (!transmit(connection))
        return false;
    if (state == SESSION_PAUSED || evbuffer_get_length(connection->session.output))
        return await(connection, EV_WRITE);
    return state == SESSION_HUNGRY && await(connection, EV_READ);
}

static void on_ready(evutil_socket_t socket, short readiness, void *connection)
{
    (void)socket;
    if (!serve_round(connection, readiness))
        close_connection(connection);
}

static void open_connection(struct worker *worker, int socket)
{
    struct connection *connection = calloc(1, sizeof *connection);
    if (!connection) {
        hang_up(socket);
        return;
    }
    LIST_INSERT_HEAD(&worker->connections, connection, siblings);
    connection->socket = socket;
    connection->event = event_new(worker->loop, socket, EV_READ | EV_PERSIST, on_ready, connection);
    if (!session_open(&connection->session, worker->cache) || !connection->event ||
        event_add(connection->event, NULL) != 0)
        close_connection(connection);
}

static void on_handover(evutil_socket_t pipe, short readiness, void *context)
{
    (void)readiness;
    struct worker *worker = context;
    int socket = -1;
    ssize_t size = read(pipe, &socket, sizeof socket);
    if (size == sizeof socket)
        open_connection(worker, socket);
    else if (size == 0)
        event_base_loopbreak(worker->loop);
}

static void *work(void *context)
{
    struct worker *worker = context;
    event_base_dispatch(worker->loop);

    struct connection *connection = LIST_FIRST(&worker->connections);
    while (connection) {
        struct connection *next = LIST_NEXT(connection, siblings);
        close_connection(connection);
        connection = next;
    }
    return NULL;
}

struct worker *worker_start(struct cache *cache)
{
    struct worker *worker = must_allocate(1, sizeof *worker);
    worker->cache = cache;
    if (pipe2(worker->handover, O_CLOEXEC) == 0 && (worker->loop = event_base_new()))
        worker->on_handover = event_new(worker->loop, worker->handover[READ_END],
                                        EV_READ | EV_PERSIST, on_handover, worker);
    if (!worker->on_handover || event_add(worker->on_handover, NULL) != 0)
        quit(EXIT_REFUSED, "cannot set up a worker: %s", strerror(errno));
    worker->thread = must_start_thread("a worker's thread", work, worker);
    return worker;
}

void worker_adopt(struct worker *worker, int socket)
{
    stats_add(CURR_CONNECTIONS, 1);
    stats_add(TOTAL_CONNECTIONS, 1);
    if (write(worker->handover[WRITE_END], &socket, sizeof socket) != sizeof socket)
        hang_up(socket);
}

void worker_stop(struct worker *worker)
{
    close(worker->handover[WRITE_END]);
    pthread_join(worker->thread, NULL);
    event_free(worker->on_handover);
    event_base_free(worker->loop);
    close(worker->handover[READ_END]);
    free(worker);
}
