/*
 * rookery-cache: memcached's text protocol over one shared rook_cache.
 *
 *   main.c      accepts connections, and waits for the signal to stop
 *   worker.c    moves bytes between sockets and sessions
 *   session.c   turns requests into replies
 *   request.c   parses a command line
 *   store.c     keeps the items: the part that uses the library
 *   flushes.c   makes flush_all atomic
 *   state.c     saves the items at the stop, and loads them at the start
 */
#include "cli/exit.h"
#include "flags.h"
#include "state.h"
#include "stats.h"
#include "worker.h"

#include <event2/event.h>
#include <event2/listener.h>

#include <errno.h>
#include <inttypes.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const struct timeval tick_interval = {.tv_usec = 100000};

struct server {
    struct flags flags;
    struct cache cache;
    struct event_base *loop;
    struct evconnlistener *listener;
    struct worker *workers[MAX_THREADS];
    size_t accepted;
};

static void on_accept(struct evconnlistener *listener, evutil_socket_t socket,
                      struct sockaddr *peer, int peer_size, void *context)
{
    (void)listener;
    (void)peer;
    (void)peer_size;
    struct server *server = context;
    if ((size_t)stats_total(CURR_CONNECTIONS) >= server->flags.connections) {
        static const char refusal[] = "SERVER_ERROR too many open connections\r\n";
        stats_add(REJECTED_CONNECTIONS, 1);
        send(socket, refusal, sizeof refusal - 1, 0);
        close(socket);
        return;
    }
    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    worker_adopt(server->workers[server->accepted++ % server->flags.threads], socket);
}

/* Out of descriptors, accept() would fail in a tight loop. The next tick tries again. */
static void on_accept_error(struct evconnlistener *listener, void *context)
{
    (void)context;
    evconnlistener_disable(listener);
}

static void on_tick(evutil_socket_t unused, short reason, void *context)
{
    (void)unused;
    (void)reason;
    struct server *server = context;
    evconnlistener_enable(server->listener);
    store_tidy(&server->cache.store);
}

static void on_signal(evutil_socket_t signal, short reason, void *context)
{
    (void)signal;
    (void)reason;
    const struct server *server = context;
    event_base_loopbreak(server->loop);
}

static void open_cache(struct cache *cache, const struct flags *flags, struct state *state)
{
    rook_options table = ROOK_OPTIONS_INIT;
    table.engine = flags->engine;
    rook_cache_options options = ROOK_CACHE_OPTIONS_INIT;
    options.max_bytes = flags->memory;
    options.table = &table;

    if (!flags->state || !state_load(state, &cache->store, &options)) {
        rook_cache *items = NULL;
        rook_status status = rook_cache_create(&options, &items);
        if (status != ROOK_OK)
            quit(EXIT_REFUSED, "cannot create the cache: %s", rook_strerror(status));
        cache->store = store_of(items);
    }
    cache->engine = flags->engine;
    cache->threads = flags->threads;
    cache->started = time(NULL);
}

static bool is_shortage(int error)
{
    return error == ENOMEM || error == ENOBUFS || error == EMFILE || error == ENFILE;
}

static void start_listening(struct server *server)
{
    const struct flags *flags = &server->flags;
    struct addrinfo wanted = {.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
    struct addrinfo *address = NULL;
    char port[NI_MAXSERV];
    snprintf(port, sizeof port, "%" PRIu64, flags->port);
    int error = getaddrinfo(flags->listen, port, &wanted, &address);
    if (error)
        quit(error == EAI_MEMORY ? EXIT_REFUSED : EXIT_FAILED, "cannot listen on '%s': %s",
             flags->listen, gai_strerror(error));

    unsigned manner = LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC | LEV_OPT_REUSEABLE;
    server->listener = evconnlistener_new_bind(server->loop, on_accept, server, manner, SOMAXCONN,
                                               address->ai_addr, (int)address->ai_addrlen);
    if (!server->listener)
        quit(is_shortage(errno) ? EXIT_REFUSED : EXIT_FAILED, "cannot listen on %s, port %s: %s",
             flags->listen, port, strerror(errno));
    evconnlistener_set_error_cb(server->listener, on_accept_error);
    freeaddrinfo(address);
}

/* Whoever started the server may wait for this line. */
static void announce(const struct server *server)
{
    struct sockaddr_storage address = {0};
    socklen_t size = sizeof address;
    char host[NI_MAXHOST];
    char port[NI_MAXSERV];
    if (getsockname(evconnlistener_get_fd(server->listener), (struct sockaddr *)&address, &size) ||
        getnameinfo((struct sockaddr *)&address, size, host, sizeof host, port, sizeof port,
                    NI_NUMERICHOST | NI_NUMERICSERV))
        quit(EXIT_FAILED, "cannot tell the address of the socket");
    printf(address.ss_family == AF_INET6 ? "listening on [%s]:%s\n" : "listening on %s:%s\n", host,
           port);
    must_flush();
}

static struct event *watch(struct server *server, int signal, event_callback_fn callback,
                           const struct timeval *interval)
{
    short reasons = interval ? EV_PERSIST : EV_PERSIST | EV_SIGNAL;
    struct event *event = event_new(server->loop, signal, reasons, callback, server);
    if (!event || event_add(event, interval) != 0)
        quit(EXIT_REFUSED, "cannot set up the event loop: %s", strerror(errno));
    return event;
}

static void run(struct server *server)
{
    struct event *tick = watch(server, -1, on_tick, &tick_interval);
    for (size_t i = 0; i < server->flags.threads; i++)
        server->workers[i] = worker_start(&server->cache);

    announce(server);
    event_base_dispatch(server->loop);

    evconnlistener_free(server->listener);
    for (size_t i = 0; i < server->flags.threads; i++)
        worker_stop(server->workers[i]);
    event_free(tick);
}

/* libevent ends the program itself when it gets no descriptors for a loop. */
static void on_fatal_error(int status)
{
    (void)status;
    quit(EXIT_REFUSED, "the event loop cannot go on");
}

int main(int argc, char **argv)
{
    program_start(rook_version());
    event_set_fatal_callback(on_fatal_error);
    struct server server = {.flags = flags_parse(argc, argv)};
    server.loop = event_base_new();
    if (!server.loop)
        quit(EXIT_REFUSED, "cannot set up the event loop: %s", strerror(errno));

    struct state state = server.flags.state ? state_open(server.flags.state) : (struct state){0};
    struct event *signals[] = {watch(&server, SIGTERM, on_signal, NULL),
                               watch(&server, SIGINT, on_signal, NULL)};
    start_listening(&server);
    open_cache(&server.cache, &server.flags, &state);
    run(&server);

    /* The signals are still caught, so a second one does not cut the save short. */
    bool failed = server.flags.state && !state_save(&state, &server.cache.store);
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++)
        event_free(signals[i]);
    state_close(&state);
    store_close(&server.cache.store);
    event_base_free(server.loop);
    return program_finish(failed ? EXIT_REFUSED : EXIT_OK);
}
