/* Clients that break the rules. Each shares the server's one thread with a client that does not. */
#include "base/compiler.h"
#include "server/fixture.h"

#include <signal.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>

#define BAD_FORMAT "CLIENT_ERROR bad command line format\r\n"
#define TOO_LARGE "SERVER_ERROR object too large for cache\r\n"

enum { LONGEST_KEY = 250 };

static char letters[MIB + 1];

static struct fixture open_with_witness(void **state)
{
    struct fixture fixture = fixture_open(state, "--threads=1");
    client_ask(&fixture.client, "set witness 0 0 1\r\n1\r\n", STORED);
    return fixture;
}

static size_t peak_memory(struct server server)
{
    char line[KIB];
    snprintf(line, sizeof line, "/proc/%d/status", server.pid);
    FILE *status = fopen(line, "r");
    size_t kib = 0;
    while (status && fgets(line, sizeof line, status) && sscanf(line, "VmHWM: %zu", &kib) != 1)
        continue;
    assert_true(kib > 0);
    fclose(status);
    return kib * KIB;
}

/* The sanitizers hold on to freed memory, so under them the peak says nothing. */
static void close_unharmed(struct fixture *fixture)
{
    client_ask(&fixture->client, "get witness\r\n", "VALUE witness 0 1\r\n1\r\n" END);
    bool sanitized = UNDER_ASAN || UNDER_TSAN;
    if (!sanitized)
        assert_in_range(peak_memory(fixture->server), 1, 48 * MIB);
    fixture_close(fixture);
}

static void a_malformed_line_is_refused_and_the_next_is_served(void **state)
{
    static const char *const cases[][2] = {
        {"\r\n", "ERROR\r\n"},
        {"GET witness\r\n", "ERROR\r\n"},
        {"get\r\n", "ERROR\r\n"},
        {"set witness 0 0\r\n", "ERROR\r\n"},
        {"delete witness 0 0\r\n", BAD_FORMAT},
        {"delete witness 5\r\n", BAD_FORMAT},
        {"stats slabs\r\n", "ERROR\r\n"},
        {"set witness 0 0 -1\r\n", BAD_FORMAT},
        {"set witness 0 0 1x\r\n", BAD_FORMAT},
        {"set witness 0 0 18446744073709551615\r\n", BAD_FORMAT},
        {"set witness 4294967296 0 9\r\nflush_all\r\n", BAD_FORMAT},
        {"set witness 0 - 9\r\nflush_all\r\n", BAD_FORMAT},
        {"set witness 0 99999999999999999999 9\r\nflush_all\r\n", BAD_FORMAT},
        {"set witness 0 0 9 never\r\nflush_all\r\n", BAD_FORMAT},
        {"cas witness 0 0 9\r\nflush_all\r\n", "ERROR\r\n"},
        {"cas witness 0 0 1 18446744073709551616\r\n2\r\n", BAD_FORMAT},
        {"set witness 0 0 1\r\n234\r\n", "CLIENT_ERROR bad data chunk\r\nERROR\r\n"},
        {"incr witness -1\r\n", "CLIENT_ERROR invalid numeric delta argument\r\n"},
        {"touch witness soon\r\n", BAD_FORMAT},
        {"flush_all now\r\n", BAD_FORMAT},
    };
    struct fixture fixture = open_with_witness(state);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        client_ask(&fixture.client, cases[i][0], cases[i][1]);
    close_unharmed(&fixture);
}

static void a_key_may_have_250_bytes_and_no_more(void **state)
{
    struct fixture fixture = open_with_witness(state);
    struct client *client = &fixture.client;
    for (int size = LONGEST_KEY; size <= LONGEST_KEY + 1; size++) {
        client_say(client, "set %.*s 0 0 9\r\nflush_all\r\n", size, letters);
        client_say(client, "delete %.*s\r\nget a %.*s b\r\n", size, letters, size, letters);
    }
    client_expect(client, STORED "DELETED\r\n" END BAD_FORMAT BAD_FORMAT BAD_FORMAT);
    close_unharmed(&fixture);
}

static void a_value_may_have_one_mib_and_no_more(void **state)
{
    struct fixture fixture = open_with_witness(state);
    struct client *client = &fixture.client;
    client_store(client, "set", "k", letters, MIB);
    client_store(client, "replace", "k", letters, MIB + 1);
    client_store(client, "append", "k", letters, 1);
    client_ask(client, "get k\r\n", STORED TOO_LARGE TOO_LARGE "VALUE k 0 1048576\r\n");
    client_expect_bytes(client, letters, MIB);
    client_expect(client, "\r\n" END);

    enum { HUGE_MIB = 100 };
    client_say(client, "set k 0 0 %d\r\n", HUGE_MIB * MIB);
    client_expect(client, TOO_LARGE);
    for (size_t i = 0; i < HUGE_MIB; i++)
        assert_true(client_send(client, letters, MIB));
    client_ask(client, "\r\nget k\r\n", END); /* a refused set leaves nothing stale */
    close_unharmed(&fixture);
}

static void an_endless_line_ends_its_connection(void **state)
{
    struct fixture fixture = open_with_witness(state);
    static const char *const starts[] = {"", "set ", "get "};
    for (size_t i = 0; i < sizeof starts / sizeof *starts; i++) {
        struct client rogue = client_connect(fixture.server);
        client_say(&rogue, "%s", starts[i]);
        for (size_t sent = 0; client_send(&rogue, letters, MIB); sent++)
            assert_in_range(sent, 0, 100);
        client_close(&rogue);
    }

    struct client rogue = client_connect(fixture.server);
    client_say(&rogue, "%.2048s", letters);
    client_expect(&rogue, "CLIENT_ERROR line too long\r\n");
    assert_string_equal(client_line(&rogue), "");
    client_close(&rogue);
    close_unharmed(&fixture);
}

static void a_client_of_the_binary_protocol_is_hung_up_on(void **state)
{
    static const unsigned char no_operation[24] = {0x80, 0x0a};
    struct fixture fixture = open_with_witness(state);
    struct client binary = client_connect(fixture.server);
    assert_true(client_send(&binary, no_operation, sizeof no_operation));
    assert_string_equal(client_line(&binary), "");
    client_close(&binary);

    client_ask(&fixture.client, "\x80\r\n", "ERROR\r\n");
    close_unharmed(&fixture);
}

/* The bound is the cache's: 1.25 times the limit and 16 MiB, beyond what the process needs itself.
 */
static void memory_keeps_its_limit_as_sizes_shift(void **state)
{
    enum { LIMIT = 16 * MIB, PER_PHASE = 2 * LIMIT, LEAST_COST = 200 };
    static const size_t sizes[] = {10, 1000, 300 * KIB, 100, MIB};
    bool sanitized = UNDER_ASAN || UNDER_TSAN;
    if (sanitized)
        skip();
    struct fixture fixture = fixture_open(state, "--memory=16");
    client_store(&fixture.client, "replace", "absent", letters, MIB); /* to grow its buffers */
    client_expect(&fixture.client, "NOT_STORED\r\n");
    size_t own = peak_memory(fixture.server);
    size_t key = 0;
    for (size_t phase = 0; phase < sizeof sizes / sizeof *sizes; phase++) {
        for (size_t sent = 0; sent < PER_PHASE; sent += sizes[phase] + LEAST_COST)
            client_say(&fixture.client, "set %zu 0 0 %zu noreply\r\n%.*s\r\n", key++, sizes[phase],
                       (int)sizes[phase], letters);
    }
    assert_int_equal(client_stat(&fixture.client, "total_items"), key);
    assert_in_range(peak_memory(fixture.server) - own, LIMIT / 2, LIMIT + LIMIT / 4 + 16 * MIB);
    fixture_close(&fixture);
}

static void one_get_may_name_a_thousand_long_keys(void **state)
{
    enum { KEYS = 1000 };
    struct fixture fixture = open_with_witness(state);
    struct client *client = &fixture.client;
    client_say(client, "set %.*s 0 0 1 noreply\r\nx\r\nget", LONGEST_KEY, letters);
    for (size_t i = 0; i < KEYS; i++)
        client_say(client, " %.*s", LONGEST_KEY, letters);
    client_say(client, "\r\n");
    for (size_t i = 0; i < KEYS; i++) {
        client_expect(client, "VALUE ");
        client_expect_bytes(client, letters, LONGEST_KEY);
        client_expect(client, " 0 1\r\nx\r\n");
    }
    client_expect(client, END);
    close_unharmed(&fixture);
}

static void a_command_may_come_a_byte_at_a_time(void **state)
{
    struct fixture fixture = open_with_witness(state);
    struct client slow = client_connect(fixture.server);
    for (const char *byte = "set k 0 0 4\r\na\r\nb\r\nget k\r\n"; *byte; byte++) {
        assert_true(client_send(&slow, byte, 1));
        client_ask(&fixture.client, "version\r\n", VERSION);
    }
    client_expect(&slow, STORED "VALUE k 0 4\r\na\r\nb\r\n" END);

    client_say(&slow, "set witness 0 0 4\r\nha");
    client_close(&slow);
    client_await_stat(&fixture.client, "curr_connections", 1);
    close_unharmed(&fixture);
}

static void a_client_that_stops_sending_still_gets_its_replies(void **state)
{
    enum { COPIES = 8 };
    struct fixture fixture = open_with_witness(state);
    struct client client = client_connect(fixture.server);
    client_store(&client, "set", "k", letters, MIB);
    for (size_t i = 0; i < COPIES; i++)
        client_say(&client, "get k\r\n");
    assert_int_equal(shutdown(client.socket, SHUT_WR), 0);

    client_expect(&client, STORED);
    for (size_t i = 0; i < COPIES; i++) {
        client_expect(&client, "VALUE k 0 1048576\r\n");
        client_expect_bytes(&client, letters, MIB);
        client_expect(&client, "\r\n" END);
    }
    assert_string_equal(client_line(&client), "");
    client_close(&client);
    close_unharmed(&fixture);
}

static void a_client_that_never_reads_is_no_longer_read(void **state)
{
    char request[16 * KIB] = "get";
    for (size_t i = strlen(request); i < sizeof request; i++)
        request[i] = i % 2 ? ' ' : 'k';
    request[sizeof request - 1] = '\n';

    struct fixture fixture = open_with_witness(state);
    client_store(&fixture.client, "set", "k", letters, MIB);
    client_expect(&fixture.client, STORED);

    struct client deaf = client_connect(fixture.server);
    client_ask(&deaf, "version\r\n", VERSION); /* so it has been accepted */
    size_t sent = 0;
    while (send(deaf.socket, request, sizeof request, MSG_DONTWAIT) == sizeof request) {
        client_ask(&fixture.client, "version\r\n", VERSION);
        assert_in_range(sent += sizeof request, 0, 100 * MIB);
    }
    assert_in_range(client_stat(&fixture.client, "get_hits"), 1, 100);
    close_unharmed(&fixture);
    client_close(&deaf);
}

/* The server is held still until both clients have spoken, so it finds their requests together. */
static void a_burst_of_costly_writes_lets_others_in(void **state)
{
    enum { APPENDS = 20 };
    struct fixture fixture = open_with_witness(state);
    struct client busy = client_connect(fixture.server);
    client_store(&busy, "set", "k", letters, MIB);
    client_expect(&busy, STORED);

    assert_int_equal(kill(fixture.server.pid, SIGSTOP), 0);
    assert_int_equal(waitpid(fixture.server.pid, NULL, WUNTRACED), fixture.server.pid);
    for (size_t i = 0; i < APPENDS; i++)
        client_say(&busy, "append k 0 0 0 noreply\r\n\r\n");
    client_say(&busy, "add winner 0 0 1\r\nb\r\n");
    client_say(&fixture.client, "add winner 0 0 1\r\nw\r\n");
    assert_int_equal(kill(fixture.server.pid, SIGCONT), 0);

    client_expect(&fixture.client, STORED);
    client_expect(&busy, "NOT_STORED\r\n");
    client_close(&busy);
    fixture_close(&fixture);
}

static void clients_beyond_the_limit_are_turned_away(void **state)
{
    struct fixture fixture = fixture_open(state, "--connections=1");
    struct client extra = client_connect(fixture.server);
    client_expect(&extra, "SERVER_ERROR too many open connections\r\n");
    assert_string_equal(client_line(&extra), "");
    client_close(&extra);
    assert_int_equal(client_stat(&fixture.client, "rejected_connections"), 1);
    fixture_close(&fixture);
}

static void accepting_resumes_after_descriptors_run_out(void **state)
{
    enum { DESCRIPTORS = 40 };
    struct fixture fixture = open_with_witness(state);
    struct rlimit few = {DESCRIPTORS, DESCRIPTORS};
    assert_int_equal(prlimit(fixture.server.pid, RLIMIT_NOFILE, &few, NULL), 0);

    struct client crowd[DESCRIPTORS];
    for (size_t i = 0; i < DESCRIPTORS; i++)
        crowd[i] = client_connect(fixture.server);
    client_ask(&fixture.client, "version\r\n", VERSION);
    for (size_t i = 0; i < DESCRIPTORS; i++) {
        client_ask(&crowd[i], "version\r\n", VERSION);
        client_close(&crowd[i]);
    }
    close_unharmed(&fixture);
}

int main(void)
{
    for (size_t i = 0; i < sizeof letters; i++)
        letters[i] = (char)('a' + i % 23);

    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_malformed_line_is_refused_and_the_next_is_served),
        cmocka_unit_test(a_key_may_have_250_bytes_and_no_more),
        cmocka_unit_test(a_value_may_have_one_mib_and_no_more),
        cmocka_unit_test(an_endless_line_ends_its_connection),
        cmocka_unit_test(a_client_of_the_binary_protocol_is_hung_up_on),
        cmocka_unit_test(memory_keeps_its_limit_as_sizes_shift),
        cmocka_unit_test(one_get_may_name_a_thousand_long_keys),
        cmocka_unit_test(a_command_may_come_a_byte_at_a_time),
        cmocka_unit_test(a_client_that_stops_sending_still_gets_its_replies),
        cmocka_unit_test(a_client_that_never_reads_is_no_longer_read),
        cmocka_unit_test(a_burst_of_costly_writes_lets_others_in),
        cmocka_unit_test(clients_beyond_the_limit_are_turned_away),
        cmocka_unit_test(accepting_resumes_after_descriptors_run_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
