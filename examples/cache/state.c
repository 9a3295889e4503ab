#include "state.h"

#include "cli/exit.h"
#include "clock.h"

#include <errno.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define FLUSH_SUFFIX ".flush"

struct state state_open(const char *path)
{
    size_t size = strlen(path) + sizeof FLUSH_SUFFIX;
    char *room = must_allocate(size, 1);
    snprintf(room, size, "%s", path);
    if (access(dirname(room), W_OK | X_OK) != 0)
        quit(EXIT_USAGE, "cannot save in the folder of '%s': %s", path, strerror(errno));
    snprintf(room, size, "%s" FLUSH_SUFFIX, path);
    return (struct state){path, room, false};
}

void state_close(struct state *state)
{
    free(state->flush_path);
}

static bool is_missing(rook_status status)
{
    return status == ROOK_IO && errno == ENOENT;
}

static const char *cause_of(rook_status status)
{
    if (status == ROOK_WRONG_KIND || (status == ROOK_CORRUPT && errno == EMEDIUMTYPE))
        return "it was not saved by this server";
    return status == ROOK_IO ? strerror(errno) : rook_strerror(status);
}

/*
 * A delayed flush has a file of its own, since a load into less memory may leave out any entry of
 * the cache. Its one record is the time on the wall clock.
 */

static rook_status save_flush(const char *path, int64_t due)
{
    rook_file_writer *writer = NULL;
    rook_status status = rook_file_writer_open(NULL, path, &writer);
    if (status == ROOK_OK)
        status = rook_file_writer_add(writer, (rook_bytes){0}, (rook_bytes){&due, sizeof due});
    if (status == ROOK_OK)
        status = rook_file_writer_commit(writer);
    rook_file_writer_close(writer);
    return status;
}

static rook_status load_flush(const char *path, struct flushes *flushes)
{
    rook_file_reader *reader = NULL;
    rook_bytes key;
    rook_bytes value;
    int64_t due = 0;
    rook_status status = rook_file_reader_open(NULL, path, &reader);
    if (status == ROOK_OK)
        status = rook_file_reader_next(reader, &key, &value);
    if (status == ROOK_OK && value.size == sizeof due)
        memcpy(&due, value.data, sizeof due);
    rook_file_reader_close(reader);

    if (status != ROOK_OK)
        return is_missing(status) ? ROOK_OK : status;
    if (due <= 0)
        return ROOK_WRONG_KIND;
    flushes_schedule(flushes, due - clock_ns(CLOCK_REALTIME));
    return ROOK_OK;
}

struct survey {
    struct store *store;
    bool is_foreign;
};

/* All items that were saved are of one generation. */
static void survey_item(rook_bytes key, rook_bytes value, uint64_t ttl_ns, void *context)
{
    (void)key, (void)ttl_ns;
    struct survey *survey = context;
    const struct item *item = value.data;
    if (value.size < ITEM_HEADER || item->format != ITEM_FORMAT) {
        survey->is_foreign = true;
        return;
    }
    survey->store->flushes.generation = survey->store->purge.generation = item->generation;
    if (item->token > survey->store->last_token)
        survey->store->last_token = item->token;
}

static rook_status adopt_items(struct store *store)
{
    struct survey survey = {store, false};
    rook_status status = ROOK_OK;
    for (rook_cursor cursor = {0}; status == ROOK_OK;)
        status = rook_cache_scan(store->items, &cursor, survey_item, &survey);
    if (status != ROOK_DONE)
        return status;
    return survey.is_foreign ? ROOK_WRONG_KIND : ROOK_OK;
}

bool state_load(struct state *state, struct store *store, const rook_cache_options *options)
{
    rook_cache *items = NULL;
    const char *path = state->path;
    rook_status status = rook_cache_load(options, path, &items);
    if (is_missing(status))
        return false;

    *store = store_of(items);
    if (status == ROOK_OK)
        status = adopt_items(store);
    if (status == ROOK_OK)
        status = load_flush(path = state->flush_path, &store->flushes);
    if (status == ROOK_OK)
        return true;
    if (status == ROOK_NO_MEMORY)
        quit(EXIT_REFUSED, "cannot load '%s': out of memory", path);

    complain("cannot load '%s': %s. Starting empty; nothing is saved until '%s' is moved away.",
             path, cause_of(status), state->path);
    state->is_refused = true;
    rook_cache_destroy(items);
    return false;
}

/* The flush is written first and removed last. A failure between them flushes too much, at worst.
 */
bool state_save(const struct state *state, struct store *store)
{
    if (state->is_refused && (access(state->path, F_OK) == 0 || errno != ENOENT)) {
        complain("'%s' is left as it was, and the items are not saved", state->path);
        return true;
    }
    int64_t delay_ns = flushes_delay(&store->flushes);
    int64_t now = clock_ns(CLOCK_REALTIME);
    rook_status status = store_purge(store);
    if (status == ROOK_OK && delay_ns != NO_FLUSH)
        status = save_flush(state->flush_path, now + delay_ns);
    if (status == ROOK_OK)
        status = rook_cache_save(store->items, state->path);
    if (status == ROOK_OK && delay_ns == NO_FLUSH && unlink(state->flush_path) && errno != ENOENT)
        status = ROOK_IO;

    if (status != ROOK_OK)
        complain("cannot save '%s': %s", state->path, cause_of(status));
    return status == ROOK_OK;
}
