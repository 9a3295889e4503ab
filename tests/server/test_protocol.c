/* What the server answers to clients that keep to the protocol. */
#include "server/fixture.h"

#include <inttypes.h>
#include <time.h>

struct exchange {
    const char *request;
    const char *reply;
};

static void converse(void **state, const struct exchange *script)
{
    struct fixture fixture = fixture_open(state, NULL);
    for (; script->request; script++)
        client_ask(&fixture.client, script->request, script->reply);
    fixture_close(&fixture);
}

/* clang-format off */
static void storage_commands_heed_what_is_there(void **state)
{
    converse(state, (struct exchange[]){
        {"get k\r\n",                          END},
        {"replace k 0 0 1\r\nx\r\n",           "NOT_STORED\r\n"},
        {"append k 0 0 1\r\nx\r\n",            "NOT_STORED\r\n"},
        {"prepend k 0 0 1\r\nx\r\n",           "NOT_STORED\r\n"},
        {"cas k 0 0 1 1\r\nx\r\n",             "NOT_FOUND\r\n"},
        {"touch k 0\r\n",                      "NOT_FOUND\r\n"},
        {"delete k\r\n",                       "NOT_FOUND\r\n"},
        {"add k 1 0 1\r\na\r\n",               STORED},
        {"add k 2 0 1\r\nx\r\n",               "NOT_STORED\r\n"},
        {"replace k 4294967295 0 2\r\n\r\n\r\n", STORED},
        {"append k 7 -1 1\r\n>\r\n",           STORED},
        {"prepend k 7 -1 1\r\n<\r\n",          STORED},
        {"set noreply 0 0 0\r\n\r\n",          STORED},
        {"get  k none noreply \n",             "VALUE k 4294967295 4\r\n<\r\n>\r\n"
                                               "VALUE noreply 0 0\r\n\r\n" END},
        {"delete noreply\r\n",                 "DELETED\r\n"},
        {"delete k 0\r\n",                     "DELETED\r\n"},
        {"get k noreply\r\n",                  END},
        {"verbosity 1\r\n",                    "OK\r\n"},
        {NULL, NULL}});
}

static void incr_wraps_round_and_decr_stops_at_zero(void **state)
{
    converse(state, (struct exchange[]){
        {"incr n 1\r\n",                       "NOT_FOUND\r\n"},
        {"set n 5 0 2\r\n9 \r\n",              STORED},
        {"incr n 1\r\n",                       "10\r\n"},
        {"decr n 11\r\n",                      "0\r\n"},
        {"incr n 18446744073709551615\r\n",    "18446744073709551615\r\n"},
        {"incr n 3\r\n",                       "2\r\n"},
        {"get n\r\n",                          "VALUE n 5 1\r\n2\r\n" END},
        {"append n 0 0 2\r\n 2\r\n",           STORED},
        {"incr n 1\r\n",  "CLIENT_ERROR cannot increment or decrement non-numeric value\r\n"},
        {NULL, NULL}});
}

static void noreply_is_silent_but_takes_effect(void **state)
{
    converse(state, (struct exchange[]){
        {"set gone 0 0 1 noreply\r\n1\r\n"
         "flush_all noreply\r\n"
         "flush_all 1000 noreply\r\n"
         "add k 0 0 1 noreply\r\n1\r\n"
         "add k 0 0 1 noreply\r\n9\r\n"
         "replace k 0 0 1 noreply\r\n2\r\n"
         "append k 0 0 1 noreply\r\n3\r\n"
         "prepend k 0 0 1 noreply\r\n1\r\n"
         "cas k 0 0 1 0 noreply\r\n9\r\n"
         "incr k 10 noreply\r\n"
         "decr k 1 noreply\r\n"
         "touch k 1000 noreply\r\n"
         "verbosity 1 noreply\r\n"
         "get k gone\r\n",                     "VALUE k 0 3\r\n132\r\n" END},
        {"delete k noreply\r\nget k\r\n",      END},
        {NULL, NULL}});
}

static void an_expired_or_flushed_item_is_absent_to_every_command(void **state)
{
    converse(state, (struct exchange[]){
        {"set k 0 -1 1\r\n1\r\n",              STORED},
        {"get k\r\n",                          END},
        {"incr k 1\r\n",                       "NOT_FOUND\r\n"},
        {"touch k 0\r\n",                      "NOT_FOUND\r\n"},
        {"delete k\r\n",                       "NOT_FOUND\r\n"},
        {"append k 0 0 1\r\nx\r\n",            "NOT_STORED\r\n"},
        {"add k 0 2592001 1\r\n1\r\n",         STORED}, /* a Unix time, in 1970 */
        {"add k 0 2592000 1\r\n2\r\n",         STORED}, /* thirty days from now */
        {"get k\r\n",                          "VALUE k 0 1\r\n2\r\n" END},
        {"touch k -1\r\n",                     "TOUCHED\r\n"},
        {"add k 0 4294967295 1\r\n3\r\n",      STORED},
        {"flush_all 1000\r\n",                 "OK\r\n"},
        {"get k\r\n",                          "VALUE k 0 1\r\n3\r\n" END},
        {"flush_all\r\nadd k 0 0 1\r\n4\r\n",  "OK\r\n" STORED},
        {"get k\r\n",                          "VALUE k 0 1\r\n4\r\n" END},
        {NULL, NULL}});
}

static void gat_fetches_and_sets_the_expiry(void **state)
{
    converse(state, (struct exchange[]){
        {"gat 0 k\r\n",                        END},
        {"set k 3 1000 1\r\n1\r\n",            STORED},
        {"gat 0 none k k\r\n",                 "VALUE k 3 1\r\n1\r\nVALUE k 3 1\r\n1\r\n" END},
        {"gat -1 k k\r\n",                     "VALUE k 3 1\r\n1\r\n" END},
        {"get k\r\n",                          END},
        {"set k 0 0 1\r\n1\r\nflush_all\r\n",  STORED "OK\r\n"},
        {"gat 0 k\r\ngats -1 k\r\n",           END END},
        {"gat 10\r\n",                         "ERROR\r\n"},
        {"gat k k\r\n",                        "CLIENT_ERROR bad command line format\r\n"},
        {NULL, NULL}});
}
/* clang-format on */

/* Returns the item's token, and leaves its one line of data in `*number`. */
static uint64_t gets_number(struct client *client, uint64_t *number)
{
    client_say(client, "gets n\r\n");
    const char *last_space = strrchr(client_line(client), ' ');
    require(last_space);
    uint64_t token = strtoull(last_space, NULL, 10);
    *number = strtoull(client_line(client), NULL, 10);
    client_expect(client, END);
    return token;
}

static bool cas_number(struct client *client, uint64_t token, uint64_t number)
{
    client_say(client, "cas n 0 0 8 %" PRIu64 "\r\n%08" PRIu64 "\r\n", token, number);
    const char *reply = client_line(client);
    require(strcmp(reply, STORED) == 0 || strcmp(reply, "EXISTS\r\n") == 0);
    return strcmp(reply, STORED) == 0;
}

static void cas_notices_every_write_but_touch(void **state)
{
    struct fixture fixture = fixture_open(state, NULL);
    struct client *client = &fixture.client;
    uint64_t number = 0;
    client_ask(client, "set n 0 0 1\r\n1\r\n", STORED);

    uint64_t token = gets_number(client, &number);
    client_ask(client, "touch n 1000\r\n", "TOUCHED\r\n");
    client_say(client, "gats 1000 n\r\n");
    assert_int_equal(strtoull(client_line(client) + strlen("VALUE n 0 1"), NULL, 10), token);
    client_expect(client, "1\r\n" END);
    assert_true(cas_number(client, token, 2));
    assert_false(cas_number(client, token, 3));

    token = gets_number(client, &number);
    client_ask(client, "incr n 0\r\n", "2\r\n");
    assert_false(cas_number(client, token, 3));
    fixture_close(&fixture);
}

enum { CLIENTS = 4, INCREMENTS = 200 };

static void increment(size_t index, void *server)
{
    struct client client = client_connect(*(struct server *)server);
    for (size_t done = 0; done < INCREMENTS;) {
        if (index % 2) {
            uint64_t number = 0;
            uint64_t token = gets_number(&client, &number);
            done += cas_number(&client, token, number + 1);
        } else {
            client_say(&client, "incr n 1\r\n");
            done += strtoull(client_line(&client), NULL, 10) > 0;
        }
    }
    client_close(&client);
}

static void racing_clients_lose_no_increment(void **state)
{
    struct fixture fixture = fixture_open(state, "--threads=4");
    client_ask(&fixture.client, "set n 0 0 1\r\n0\r\n", STORED);
    run_threads(CLIENTS, increment, &fixture.server);
    uint64_t number = 0;
    gets_number(&fixture.client, &number);
    assert_int_equal(number, CLIENTS * INCREMENTS);
    fixture_close(&fixture);
}

enum { FLUSHES = 200 };

/* One client flushes, and the others increment the counter that it then looks for. */
static void flush_or_increment(size_t index, void *server)
{
    struct client client = client_connect(*(struct server *)server);
    for (size_t i = 0; i < FLUSHES; i++) {
        if (index == 0) {
            client_ask(&client, "set n 0 0 1\r\n0\r\n", STORED);
            client_ask(&client, "flush_all\r\nget n\r\n", "OK\r\n" END);
            continue;
        }
        for (size_t burst = 0; burst < INCREMENTS / 4; burst++)
            client_say(&client, "incr n 1 noreply\r\n");
        client_ask(&client, "version\r\n", VERSION);
    }
    client_close(&client);
}

static void a_busy_counter_does_not_survive_a_flush(void **state)
{
    struct fixture fixture = fixture_open(state, NULL);
    run_threads(2, flush_or_increment, &fixture.server);
    fixture_close(&fixture);
}

static void expired_items_are_freed_unasked(void **state)
{
    enum { ITEMS = 5000 };
    struct fixture fixture = fixture_open(state, NULL);
    struct client *client = &fixture.client;
    client_say(client, "set lasting 0 %jd 1 noreply\r\nx\r\n", (intmax_t)time(NULL) + 10000);
    client_say(client, "set dated 0 %jd 1 noreply\r\nx\r\n", (intmax_t)time(NULL) + 1);
    client_say(client, "set touched 0 0 1 noreply\r\nx\r\n");
    client_ask(client, "gat 1 touched\r\n", "VALUE touched 0 1\r\nx\r\n" END);
    client_say(client, "set amended 0 1 1 noreply\r\n1\r\nincr amended 1 noreply\r\n");
    for (int i = 3; i < ITEMS; i++)
        client_say(client, "set %d 0 1 1 noreply\r\nx\r\n", i);

    client_await_stat(client, "curr_items", 1);
    assert_in_range(client_stat(client, "reclaimed"), ITEMS - 1,
                    ITEMS); /* `dated` may come too late */
    client_ask(client, "get 1 dated lasting\r\n", "VALUE lasting 0 1\r\nx\r\n" END);
    fixture_close(&fixture);
}

static void a_delayed_flush_kills_what_is_stored_before_it_is_due(void **state)
{
    struct fixture fixture = fixture_open(state, NULL);
    struct client *client = &fixture.client;
    client_ask(client, "set old 0 0 1\r\nx\r\nflush_all 1\r\n", STORED "OK\r\n");
    client_await_stat(client, "reclaimed", 1);
    client_ask(client, "set new 0 0 1\r\nx\r\nflush_all 1000\r\n", STORED "OK\r\n");
    client_ask(client, "get old new\r\n", "VALUE new 0 1\r\nx\r\n" END);
    fixture_close(&fixture);
}

static size_t count_present(struct client *client, int first, int end)
{
    for (int key = first; key < end; key++)
        client_say(client, "touch %d 0\r\n", key);
    size_t present = 0;
    for (int key = first; key < end; key++)
        present += strcmp(client_line(client), "TOUCHED\r\n") == 0;
    return present;
}

static void at_the_memory_limit_sets_succeed_and_used_items_stay(void **state)
{
    enum { ITEMS = 30000, USED = 100, SETS_PER_USE = 1000 };
    static char data[MIB];
    struct fixture fixture = fixture_open(state, "--memory=2");
    struct client *client = &fixture.client;
    for (int i = 0; i < ITEMS; i++) {
        client_say(client, "set %d 0 0 100 noreply\r\n%100d\r\n", i, i);
        if (i % SETS_PER_USE == SETS_PER_USE - 1) {
            assert_int_equal(count_present(client, 0, USED), USED);
            assert_int_equal(count_present(client, i, i + 1), 1);
        }
    }

    assert_int_equal(client_stat(client, "total_items"), ITEMS);
    assert_int_equal(client_stat(client, "curr_items") + client_stat(client, "evictions"), ITEMS);
    assert_in_range(client_stat(client, "bytes"), MIB, 2 * MIB);

    for (int i = 0; i < 3; i++) {
        client_store(client, "set", i % 2 ? "odd" : "even", data, sizeof data);
        client_expect(client, STORED);
    }
    fixture_close(&fixture);
}

static void an_item_too_large_for_the_memory_drops_only_its_old_value(void **state)
{
    static char data[MIB];
    struct fixture fixture = fixture_open(state, "--memory=1");
    client_ask(&fixture.client, "set small 0 0 1\r\nx\r\n", STORED);
    client_ask(&fixture.client, "set large 0 0 5\r\nstale\r\n", STORED);
    client_store(&fixture.client, "set", "large", data, sizeof data);
    client_expect(&fixture.client, "SERVER_ERROR out of memory storing object\r\n");
    client_ask(&fixture.client, "get small large\r\n", "VALUE small 0 1\r\nx\r\n" END);
    fixture_close(&fixture);
}

static void stats_count_what_happened(void **state)
{
    struct fixture fixture = fixture_open(state, NULL);
    struct client *client = &fixture.client;
    client_ask(client, "set k 0 0 1\r\nx\r\nget a b k\r\n", STORED "VALUE k 0 1\r\nx\r\n" END);
    assert_int_equal(client_stat(client, "pid"), fixture.server.pid);
    assert_int_equal(client_stat(client, "cmd_set"), 1);
    assert_int_equal(client_stat(client, "get_hits"), 1);
    assert_int_equal(client_stat(client, "get_misses"), 2);
    assert_int_equal(client_stat(client, "limit_maxbytes"), 64 * MIB);

    struct client other = client_connect(fixture.server);
    client_ask(&other, "version\r\nquit\r\nversion\r\n", VERSION);
    assert_string_equal(client_line(&other), "");
    client_close(&other);
    assert_int_equal(client_stat(client, "total_connections"), 2);
    assert_int_equal(client_stat(client, "curr_connections"), 1);
    fixture_close(&fixture);
}

static void assert_refuses_to_start(const char *flag, int status, const char *message)
{
    char output[KIB];
    const char *argv[] = {CACHE_PROGRAM, "--port=0", flag, NULL};
    assert_int_equal(run_program(argv, output, sizeof output), status);
    assert_non_null(strstr(output, message));
}

static void a_bad_flag_or_a_taken_port_is_named(void **state)
{
    assert_refuses_to_start("--port=65536", 2, "--port takes a whole number from 0 to 65535");
    assert_refuses_to_start("--threads=0", 2, "--threads takes a whole number from 1");
    assert_refuses_to_start("--memory=1G", 2, "in MiB");
    assert_refuses_to_start("--engine=steam", 2, "not 'steam'");
    assert_refuses_to_start("--state=", 2, "the name of a file");
    assert_refuses_to_start("--state=no such folder/state", 2, "No such file or directory");
    assert_refuses_to_start("--colour", 2, "--help");
    assert_refuses_to_start("stray", 2, "'stray'");
    assert_refuses_to_start("--help", 0, "Usage:");
    assert_refuses_to_start("--version", 0, "rookery-cache " PROJECT_VERSION "\n");

    struct fixture fixture = fixture_open(state, NULL);
    char taken[sizeof "--port=65535"];
    snprintf(taken, sizeof taken, "--port=%hu", fixture.server.port);
    assert_refuses_to_start(taken, 1, "Address already in use");
    assert_refuses_to_start(taken, 1, "--port is given twice");
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(storage_commands_heed_what_is_there),
        cmocka_unit_test(incr_wraps_round_and_decr_stops_at_zero),
        cmocka_unit_test(noreply_is_silent_but_takes_effect),
        cmocka_unit_test(an_expired_or_flushed_item_is_absent_to_every_command),
        cmocka_unit_test(gat_fetches_and_sets_the_expiry),
        cmocka_unit_test(cas_notices_every_write_but_touch),
        ON_EACH_ENGINE(racing_clients_lose_no_increment),
        cmocka_unit_test(a_busy_counter_does_not_survive_a_flush),
        cmocka_unit_test(expired_items_are_freed_unasked),
        cmocka_unit_test(a_delayed_flush_kills_what_is_stored_before_it_is_due),
        ON_EACH_ENGINE(at_the_memory_limit_sets_succeed_and_used_items_stay),
        cmocka_unit_test(an_item_too_large_for_the_memory_drops_only_its_old_value),
        cmocka_unit_test(stats_count_what_happened),
        cmocka_unit_test(a_bad_flag_or_a_taken_port_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
