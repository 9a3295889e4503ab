/* What `stats` says of the cache and the reclaimer. The session is in this process, to stall it. */
#include "session.h"
#include "support/test.h"

#include <string.h>
#include <unistd.h>

enum { ITEMS = 100, ITEM_BYTES = 10000, MEMORY = 4 << 20, OVERWRITES = 8, HANG_SECONDS = 120 };

static void serve(struct session *session)
{
    evbuffer_drain(session->output, evbuffer_get_length(session->output));
    require(session_serve(session) == SESSION_HUNGRY);
}

static void set_items(struct session *session)
{
    for (int i = 0; i < ITEMS; i++)
        evbuffer_add_printf(session->input, "set k%d 0 0 %d\r\n%*s\r\n", i, ITEM_BYTES, ITEM_BYTES,
                            "");
    serve(session);
}

static uint64_t stat_of(struct session *session, const char *name)
{
    evbuffer_add_printf(session->input, "stats\r\n");
    serve(session);
    require(evbuffer_add(session->output, "", 1) == 0);
    const char *line = strstr((const char *)evbuffer_pullup(session->output, -1), name);
    require(line);
    return strtoull(line + strlen(name), NULL, 10);
}

static void stats_show_a_stalled_reader_and_the_memory_that_it_holds_up(void **state)
{
    (void)state;
    rook_cache_options options = {.size = sizeof options, .max_bytes = MEMORY};
    rook_cache *items = NULL;
    require(rook_cache_create(&options, &items) == ROOK_OK);
    struct cache cache = {store_of(items), .threads = 1};
    struct session session;
    require(session_open(&session, &cache));
    set_items(&session);
    assert_int_equal(rook_barrier(), ROOK_OK);

    rook_cache_stats stats = ROOK_CACHE_STATS_INIT;
    assert_int_equal(rook_cache_statistics(items, &stats), ROOK_OK);
    assert_int_equal(stat_of(&session, "curr_items"), ITEMS);
    assert_int_equal(stat_of(&session, "dict_bytes"), stats.bytes);
    assert_int_equal(stat_of(&session, "memory_bytes"), stats.memory_bytes);
    assert_int_equal(stat_of(&session, "reclaimer_pending_bytes"), 0);

    alarm(HANG_SECONDS);
    rook_read_begin();
    for (int i = 0; i < OVERWRITES; i++)
        set_items(&session);
    uint64_t waiting = 0;
    while (!waiting)
        waiting = stat_of(&session, "reclaimer_waiting_ns");
    while (stat_of(&session, "reclaimer_waiting_ns") <= waiting)
        continue;
    uint64_t pending = stat_of(&session, "reclaimer_pending_bytes");
    uint64_t held = stat_of(&session, "memory_bytes");
    uint64_t grace_periods = stat_of(&session, "reclaimer_grace_periods");
    rook_read_end();
    assert_true(pending > 0);
    assert_in_range(held, OVERWRITES * ITEMS * ITEM_BYTES, 2 * OVERWRITES * ITEMS * ITEM_BYTES);

    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(stat_of(&session, "reclaimer_pending_bytes"), 0);
    assert_true(stat_of(&session, "memory_bytes") < held);
    assert_true(stat_of(&session, "reclaimer_grace_periods") > grace_periods);
    session_close(&session);
    store_close(&cache.store);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(stats_show_a_stalled_reader_and_the_memory_that_it_holds_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
