/*
 * Feeds the same bytes to two sessions, whole to one and in small pieces to the other. Neither may
 * hold more than its bounds, and both must take up the same input and end in the same state.
 */
#include "session.h"
#include "support/test.h"

enum { MEMORY = 6 << 10, LONGEST_PIECE = 7 };

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

struct ending {
    bool ended;
    size_t unread;
    size_t unwanted;
};

static enum session_state feed(struct session *session, const uint8_t *bytes, size_t size)
{
    require(evbuffer_add(session->input, bytes, size) == 0);
    enum session_state state = SESSION_PAUSED;
    while (state == SESSION_PAUSED) {
        state = session_serve(session);
        size_t said = evbuffer_get_length(session->output);
        require(said < OUTPUT_PAUSE + MEMORY);
        require(!said || evbuffer_pullup(session->output, -1)[said - 1] == '\n');
        evbuffer_drain(session->output, said);
    }
    return state;
}

static struct ending converse(struct cache *cache, const uint8_t *bytes, size_t size, size_t piece)
{
    struct session session;
    require(session_open(&session, cache));
    bool ended = false;
    for (size_t done = 0; done < size && !ended; done += piece) {
        size_t left = size - done;
        ended = feed(&session, bytes + done, left < piece ? left : piece) == SESSION_ENDED;
    }
    struct ending ending = {ended, evbuffer_get_length(session.input), session.unwanted};
    require(ended || ending.unread < MAX_GET_LINE + MAX_VALUE);
    session_close(&session);
    return ending;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    /* So little memory that short inputs reach eviction. */
    rook_options table = {.size = sizeof table, .seed = 1};
    rook_cache_options options = {.size = sizeof options, .max_bytes = MEMORY, .table = &table};
    rook_cache *items = NULL;
    require(rook_cache_create(&options, &items) == ROOK_OK);
    struct cache cache = {store_of(items), .threads = 1};
    cache.store.last_token = 0; /* so that a short `cas` can succeed */

    struct ending whole = converse(&cache, bytes, size, size);
    store_tidy(&cache.store);
    struct ending pieces = converse(&cache, bytes, size, size % LONGEST_PIECE + 1);
    require(whole.ended == pieces.ended);
    require(whole.ended || (whole.unread == pieces.unread && whole.unwanted == pieces.unwanted));

    store_close(&cache.store);
    return 0;
}
