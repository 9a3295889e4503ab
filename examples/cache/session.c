#include "session.h"

#include "stats.h"

#include <string.h>
#include <unistd.h>

/* Clients choose commands by this number, and ours are those of that memcached. */
#define SERVER_VERSION "1.4.8-rookery"

#define LINE_END "\r\n"
enum { LINE_END_SIZE = sizeof LINE_END - 1 };

/* The first byte of a request in memcached's binary protocol. */
#define BINARY_MAGIC '\x80'

static const char *const replies[] = {
    [STORED] = "STORED\r\n",
    [NOT_STORED] = "NOT_STORED\r\n",
    [EXISTS] = "EXISTS\r\n",
    [NOT_FOUND] = "NOT_FOUND\r\n",
    [DELETED] = "DELETED\r\n",
    [TOUCHED] = "TOUCHED\r\n",
    [NOT_A_NUMBER] = "CLIENT_ERROR cannot increment or decrement non-numeric value\r\n",
    [TOO_LARGE] = "SERVER_ERROR object too large for cache\r\n",
    [NO_MEMORY] = "SERVER_ERROR out of memory storing object\r\n",
};

bool session_open(struct session *session, struct cache *cache)
{
    *session = (struct session){.cache = cache, .input = evbuffer_new(), .output = evbuffer_new()};
    return session->input && session->output;
}

void session_close(struct session *session)
{
    if (session->input)
        evbuffer_free(session->input);
    if (session->output)
        evbuffer_free(session->output);
}

/* A reply with a gap in it would be misread, so lack of memory ends the session there. */
static void say_bytes(struct session *session, rook_bytes bytes)
{
    if (!session->ended && evbuffer_add(session->output, bytes.data, bytes.size) != 0)
        session->ended = true;
}

static void say(struct session *session, const char *text)
{
    say_bytes(session, (rook_bytes){text, strlen(text)});
}

static void say_number(struct session *session, const char *before, uint64_t number)
{
    char digits[MAX_DIGITS];
    size_t first = sizeof digits;
    do {
        digits[--first] = (char)('0' + number % 10);
    } while (number /= 10);
    say(session, before);
    say_bytes(session, (rook_bytes){digits + first, sizeof digits - first});
}

static void reply(struct session *session, const struct request *request, const char *text)
{
    if (!request->noreply)
        say(session, text);
}

static bool is_paused(const struct session *session)
{
    return evbuffer_get_length(session->output) >= OUTPUT_PAUSE || session->work >= WORK_PAUSE;
}

static void say_value(struct session *session, const struct request *request, rook_bytes key)
{
    struct store *store = &session->cache->store;
    bool touches = request->command == GAT || request->command == GATS;
    struct hit hit;
    rook_read_begin();
    bool found = touches ? store_find_and_touch(store, key, request->expiry, &hit) == TOUCHED
                         : store_find(store, key, &hit);
    if (found) {
        say(session, "VALUE ");
        say_bytes(session, key);
        say_number(session, " ", hit.flags);
        say_number(session, " ", hit.data.size);
        if (request->command == GETS || request->command == GATS)
            say_number(session, " ", hit.token);
        say(session, LINE_END);
        say_bytes(session, hit.data);
        say(session, LINE_END);
    }
    rook_read_end();
    if (touches)
        stats_add(CMD_TOUCH, 1);
    stats_add(CMD_GET, 1);
    stats_add(found ? GET_HITS : GET_MISSES, 1);
}

/* One short line can ask for gigabytes, so this may pause between keys. It then returns false. */
static bool say_values(struct session *session, const struct request *request)
{
    rook_bytes keys = {(const char *)request->key.data + session->keys_done,
                       request->key.size - session->keys_done};
    for (rook_bytes key = next_word(&keys); key.size; key = next_word(&keys)) {
        say_value(session, request, key);
        if (keys.size && is_paused(session)) {
            session->keys_done = request->key.size - keys.size;
            return false;
        }
    }
    session->keys_done = 0;
    say(session, "END\r\n");
    return true;
}

static void say_stat(struct session *session, const char *name, uint64_t number)
{
    say(session, "STAT ");
    say(session, name);
    say_number(session, " ", number);
    say(session, LINE_END);
}

/* Neither call reads the items or waits, so a monitor may ask as often as it likes. */
static void say_usage(struct session *session)
{
    rook_cache_stats usage = ROOK_CACHE_STATS_INIT;
    rook_cache_statistics(session->cache->store.items, &usage);
    say_stat(session, "limit_maxbytes", usage.max_bytes);
    say_stat(session, "bytes", usage.bytes);
    say_stat(session, "dict_bytes", usage.bytes);
    say_stat(session, "memory_bytes", usage.memory_bytes);
    say_stat(session, "curr_items", usage.entries);
    say_stat(session, "evictions", usage.evicted);
    say_stat(session, "reclaimed", usage.expired + (uint64_t)stats_total(FLUSHED_ITEMS));

    rook_backlog backlog = ROOK_BACKLOG_INIT;
    rook_reclaimer_usage(&backlog);
    say_stat(session, "reclaimer_pending_bytes", backlog.pending_bytes);
    say_stat(session, "reclaimer_waiting_ns", backlog.waiting_ns);
    say_stat(session, "reclaimer_grace_periods", backlog.grace_periods);
}

static void say_stats(struct session *session)
{
    const struct cache *cache = session->cache;
    time_t now = time(NULL);

    say_stat(session, "pid", (uint64_t)getpid());
    say_stat(session, "uptime", now > cache->started ? (uint64_t)(now - cache->started) : 0);
    say_stat(session, "time", (uint64_t)now);
    say(session, "STAT version " SERVER_VERSION "\r\nSTAT engine ");
    say(session, rook_engine_name(cache->engine));
    say(session, LINE_END);
    say_stat(session, "threads", cache->threads);
    say_usage(session);
    for (enum counter counter = 0; counter < COUNTERS; counter++)
        say_stat(session, counter_names[counter], (uint64_t)stats_total(counter));
    say(session, "END\r\n");
}

/* A `set` says that the old value is out of date, even if the new one cannot be stored. */
static void drop_stale_item(struct session *session, const struct request *request)
{
    struct request removal = {.command = DELETE, .key = request->key};
    if (request->command == SET)
        store_write(&session->cache->store, &removal, (rook_bytes){NULL, 0});
}

static void write_item(struct session *session, const struct request *request, rook_bytes data)
{
    if (request->has_data)
        stats_add(CMD_SET, 1);

    struct result result = store_write(&session->cache->store, request, data);
    session->work += result.work;
    if (result.outcome == NO_MEMORY)
        drop_stale_item(session, request);
    if (result.outcome != COUNTED) {
        reply(session, request, replies[result.outcome]);
    } else if (!request->noreply) {
        say_number(session, "", result.count);
        say(session, LINE_END);
    }
}

static void touch_item(struct session *session, const struct request *request)
{
    struct hit hit;
    rook_read_begin();
    enum outcome outcome =
        store_find_and_touch(&session->cache->store, request->key, request->expiry, &hit);
    rook_read_end();
    stats_add(CMD_TOUCH, 1);
    reply(session, request, replies[outcome]);
}

/* Returns false if the request is paused, and must be executed again. */
static bool execute(struct session *session, const struct request *request, rook_bytes data)
{
    switch (request->command) {
    case GET:
    case GETS:
    case GAT:
    case GATS:
        return say_values(session, request);
    case TOUCH:
        touch_item(session, request);
        break;
    case FLUSH_ALL:
        stats_add(CMD_FLUSH, 1);
        store_flush(&session->cache->store, request->expiry);
        reply(session, request, "OK\r\n");
        break;
    case STATS:
        say_stats(session);
        break;
    case VERSION:
        say(session, "VERSION " SERVER_VERSION LINE_END);
        break;
    case VERBOSITY: /* the server logs nothing at any level */
        reply(session, request, "OK\r\n");
        break;
    case QUIT:
        session->ended = true;
        break;
    default:
        write_item(session, request, data);
    }
    return true;
}

static size_t line_limit(const char *input, size_t size)
{
    static const char *const takes_many_keys[] = {"get ", "gets ", "gat ", "gats ", NULL};
    for (const char *const *start = takes_many_keys; *start; start++) {
        if (size >= strlen(*start) && memcmp(input, *start, strlen(*start)) == 0)
            return MAX_GET_LINE;
    }
    return MAX_LINE;
}

/* Returns the size of the first line with its line end, or 0 if there is none yet. */
static size_t find_line(struct session *session, const char *input, size_t size, rook_bytes *line)
{
    size_t limit = line_limit(input, size);
    const char *end = memchr(input, '\n', size < limit ? size : limit);
    if (end) {
        size_t length = (size_t)(end - input);
        *line = (rook_bytes){input, length && end[-1] == '\r' ? length - 1 : length};
        return length + 1;
    }
    if (size >= limit) {
        say(session, "CLIENT_ERROR line too long\r\n");
        session->ended = true;
    }
    session->wanted = size + 1;
    return 0;
}

/* Serves the request that `input` starts with. Returns how many bytes are done with. */
static size_t serve_request(struct session *session, const char *input, size_t size)
{
    /* Such a client sends no line end, and would wait for ever. */
    if (!session->speaks_text && *input == BINARY_MAGIC) {
        session->ended = true;
        return 0;
    }
    session->speaks_text = true;

    rook_bytes line;
    size_t line_size = find_line(session, input, size, &line);
    if (!line_size)
        return 0;

    struct request request;
    const char *refusal = request_parse(line, &request);
    size_t block_size = request.has_data ? request.data_size + LINE_END_SIZE : 0;
    if (refusal || request.data_size > MAX_VALUE) {
        if (!refusal)
            drop_stale_item(session, &request);
        reply(session, &request, refusal ? refusal : replies[TOO_LARGE]);
        session->unwanted = block_size; /* or the client's data would be run as commands */
        return line_size;
    }
    if (size < line_size + block_size) {
        session->wanted = line_size + block_size;
        return 0;
    }

    const char *data = input + line_size;
    if (request.has_data && memcmp(data + request.data_size, LINE_END, LINE_END_SIZE) != 0)
        reply(session, &request, "CLIENT_ERROR bad data chunk\r\n");
    else if (!execute(session, &request, (rook_bytes){data, request.data_size}))
        return 0;
    return line_size + block_size;
}

/* Returns false if the input holds too little to go on with. */
static bool advance(struct session *session)
{
    size_t size = evbuffer_get_length(session->input);
    if (size == 0 || size < session->wanted)
        return false;
    session->wanted = 0;

    size_t used = size < session->unwanted ? size : session->unwanted;
    session->unwanted -= used;
    if (!used) {
        const char *input = (const char *)evbuffer_pullup(session->input, -1);
        if (input)
            used = serve_request(session, input, size);
        else
            session->ended = true;
    }
    evbuffer_drain(session->input, used);
    return true;
}

enum session_state session_serve(struct session *session)
{
    session->work = 0;
    while (!session->ended && !is_paused(session)) {
        if (!advance(session))
            return SESSION_HUNGRY;
    }
    return session->ended ? SESSION_ENDED : SESSION_PAUSED;
}
