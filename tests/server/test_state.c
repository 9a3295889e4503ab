/* --state: what a restart keeps, and what becomes of a file that cannot be loaded. */
#include "server/fixture.h"

#include <inttypes.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define STATE "state"
#define FLUSH STATE ".flush"
#define ITEM(key) "VALUE " key " 0 1\r\nx\r\n"

static char folder[] = "/tmp/rookery-state-XXXXXX";

static int enter_folder(void **state)
{
    (void)state;
    return !mkdtemp(folder) || chdir(folder);
}

static int remove_files(void **state)
{
    (void)state;
    remove(STATE);
    remove(FLUSH);
    return 0;
}

/* Fails if a server has left anything else there. */
static int leave_folder(void **state)
{
    return remove_files(state) || rmdir(folder);
}

static struct fixture open_with_state(void **state)
{
    return fixture_open(state, "--state=" STATE);
}

static void restart(void **state, struct fixture *fixture)
{
    fixture_close(fixture);
    *fixture = open_with_state(state);
}

static uint64_t token_of(struct client *client, const char *key)
{
    client_say(client, "gets %s\r\n", key);
    const char *last_space = strrchr(client_line(client), ' ');
    require(last_space);
    uint64_t token = strtoull(last_space, NULL, 10);
    client_expect(client, "x\r\n" END);
    return token;
}

static void items_keep_their_flags_and_tokens_and_no_token_comes_twice(void **state)
{
    struct fixture fixture = open_with_state(state);
    struct client *client = &fixture.client;
    client_ask(client, "set k 7 0 1\r\nx\r\nset gone 0 0 1\r\nx\r\n", STORED STORED);
    uint64_t token = token_of(client, "k");
    uint64_t deleted_token = token_of(client, "gone");
    client_ask(client, "delete gone\r\n", "DELETED\r\n");

    restart(state, &fixture);
    client_ask(client, "get k gone\r\n", "VALUE k 7 1\r\nx\r\n" END);
    client_ask(client, "set gone 0 0 1\r\nx\r\n", STORED);
    assert_true(token_of(client, "gone") > deleted_token);
    client_say(client, "cas k 0 0 1 %" PRIu64 "\r\ny\r\n", token);
    client_expect(client, STORED);
    fixture_close(&fixture);
}

static void await_time(time_t moment)
{
    while (time(NULL) < moment)
        usleep(10000);
}

static void time_passes_while_the_server_is_down(void **state)
{
    struct fixture fixture = open_with_state(state);
    struct client *client = &fixture.client;
    client_say(client, "set dated 0 %jd 1\r\nx\r\n", (intmax_t)time(NULL) + 1);
    client_ask(client, "set brief 0 1 1\r\nx\r\nset long 0 9999 1\r\nx\r\n", STORED STORED STORED);
    fixture_close(&fixture);

    await_time(time(NULL) + 3);
    fixture = open_with_state(state);
    client_ask(client, "get dated brief long\r\n", ITEM("long") END);
    fixture_close(&fixture);
}

static void flushed_items_stay_dead(void **state)
{
    struct fixture fixture = open_with_state(state);
    struct client *client = &fixture.client;
    client_ask(client, "set a 0 0 1\r\nx\r\nflush_all\r\n", STORED "OK\r\n");
    restart(state, &fixture);
    client_ask(client, "get a\r\nflush_all\r\nset b 0 0 1\r\nx\r\n", END "OK\r\n" STORED);
    restart(state, &fixture);
    client_ask(client, "get a b\r\n", ITEM("b") END);
    fixture_close(&fixture);
}

static void a_delayed_flush_outlives_a_restart(void **state)
{
    struct fixture fixture = open_with_state(state);
    struct client *client = &fixture.client;
    client_ask(client, "set a 0 0 1\r\nx\r\nflush_all 9999\r\n", STORED "OK\r\n");
    restart(state, &fixture);
    restart(state, &fixture);
    assert_int_equal(access(FLUSH, F_OK), 0);
    client_ask(client, "get a\r\nflush_all 1\r\n", ITEM("a") END "OK\r\n");

    restart(state, &fixture);
    client_await_stat(client, "curr_items", 0);
    client_ask(client, "set b 0 0 1\r\nx\r\n", STORED);
    restart(state, &fixture);
    assert_int_equal(access(FLUSH, F_OK), -1);
    client_ask(client, "get a b\r\n", ITEM("b") END);
    fixture_close(&fixture);
}

static void less_memory_keeps_the_items_that_were_used(void **state)
{
    enum { ITEMS = 8000, USED_STEP = 100, USES = 3 };
    struct fixture fixture = open_with_state(state);
    for (int i = 0; i < ITEMS; i++)
        client_say(&fixture.client, "set %d 0 0 1000 noreply\r\n%1000d\r\n", i, i);
    for (int i = 0; i < ITEMS * USES; i += USED_STEP)
        client_say(&fixture.client, "touch %d 0 noreply\r\n", i % ITEMS);
    fixture_close(&fixture);

    struct server server = server_start("--state=" STATE, "--memory=2", NULL);
    struct client client = client_connect(server);
    assert_in_range(client_stat(&client, "bytes"), MIB, 2 * MIB);
    for (int i = 0; i < ITEMS; i += USED_STEP) {
        client_say(&client, "touch %d 0\r\n", i);
        client_expect(&client, "TOUCHED\r\n");
    }
    client_close(&client);
    server_stop(server);
}

static bool is_same_file(struct stat before)
{
    struct stat after;
    return stat(STATE, &after) == 0 && after.st_ino == before.st_ino &&
           after.st_size == before.st_size;
}

/* Runs a server with the state until it listens, and gives its first line of output. */
static void assert_refused_and_left(const char *cause)
{
    const char *argv[] = {CACHE_PROGRAM, "--listen=127.0.0.1", "--port=0", "--state", STATE, NULL};
    struct stat before;
    require(stat(STATE, &before) == 0);
    char line[KIB];
    FILE *output = NULL;
    struct server server = {.pid = spawn_program(argv, true, &output)};
    require(fgets(line, sizeof line, output));
    if (!strstr(line, "cannot load '" STATE) || !strstr(line, cause))
        fail_msg("no '%s' in: %s", cause, line);
    require(fscanf(output, "listening on 127.0.0.1:%hu", &server.port) == 1);

    struct client client = client_connect(server);
    client_ask(&client, "get k\r\nset k 0 0 1\r\nx\r\n", END STORED);
    client_close(&client);
    server_stop(server);
    fclose(output);
    assert_true(is_same_file(before));
}

static void write_text(const char *path)
{
    FILE *file = fopen(path, "w");
    require(file && fprintf(file, "%100s\n", "someone's notes") > 0 && fclose(file) == 0);
}

static void save_one_item(void **state)
{
    struct fixture fixture = open_with_state(state);
    client_ask(&fixture.client, "set k 0 0 1\r\nx\r\n", STORED);
    fixture_close(&fixture);
}

static void a_bad_file_is_reported_and_never_replaced(void **state)
{
    save_one_item(state);
    write_text(FLUSH);
    assert_refused_and_left(FLUSH);
    require(remove(FLUSH) == 0);

    struct stat whole;
    require(stat(STATE, &whole) == 0 && truncate(STATE, whole.st_size - 1) == 0);
    assert_refused_and_left(rook_strerror(ROOK_CORRUPT));

    write_text(STATE);
    assert_refused_and_left("not saved by this server");

    rook_cache_options options = {.size = sizeof options, .max_entries = 1};
    rook_cache *foreign = NULL;
    require(rook_cache_create(&options, &foreign) == ROOK_OK);
    require(rook_cache_put(foreign, (rook_bytes){"k", 1}, (rook_bytes){"v", 1}, 0) == ROOK_OK);
    require(rook_cache_save(foreign, STATE) == ROOK_OK);
    rook_cache_destroy(foreign);
    assert_refused_and_left("not saved by this server");
}

static void once_a_bad_file_is_moved_away_the_items_are_saved(void **state)
{
    write_text(STATE);
    struct fixture fixture = open_with_state(state);
    client_ask(&fixture.client, "set k 0 0 1\r\nx\r\n", STORED);
    require(remove(STATE) == 0);
    restart(state, &fixture);
    client_ask(&fixture.client, "get k\r\n", ITEM("k") END);
    fixture_close(&fixture);
}

static void a_failed_save_is_status_3_and_keeps_the_old_file(void **state)
{
    save_one_item(state);
    struct stat before;
    require(stat(STATE, &before) == 0);

    struct server server = server_start("--state=" STATE, NULL);
    int status = 0;
    require(prlimit(server.pid, RLIMIT_FSIZE, &(struct rlimit){1, 1}, NULL) == 0);
    require(kill(server.pid, SIGINT) == 0 && waitpid(server.pid, &status, 0) == server.pid);
    assert_int_equal(status, W_EXITCODE(3, 0));
    assert_true(is_same_file(before));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
#define STATE_TEST(test) cmocka_unit_test_setup(test, remove_files)
        STATE_TEST(items_keep_their_flags_and_tokens_and_no_token_comes_twice),
        STATE_TEST(time_passes_while_the_server_is_down),
        STATE_TEST(flushed_items_stay_dead),
        STATE_TEST(a_delayed_flush_outlives_a_restart),
        STATE_TEST(less_memory_keeps_the_items_that_were_used),
        STATE_TEST(a_bad_file_is_reported_and_never_replaced),
        STATE_TEST(once_a_bad_file_is_moved_away_the_items_are_saved),
        STATE_TEST(a_failed_save_is_status_3_and_keeps_the_old_file),
    };
    return cmocka_run_group_tests(tests, enter_folder, leave_folder);
}
