/* When the system refuses the server something, it names the cause. */
#include "base/compiler.h"
#include "cli/exit.h"
#include "server/fixture.h"

#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#define SERVE "exec \"$0\" --listen 127.0.0.1 --port 0"

/* The sanitizers map terabytes, and open files of their own. */
static void skip_if_sanitized(void)
{
    bool sanitized = UNDER_ASAN || UNDER_TSAN;
    if (sanitized)
        skip();
}

/* Returns whether the server came up. The only other right end is status 3 and the `cause`. */
static bool starts(const char *command, const char *cause)
{
    const char *argv[] = {"/bin/sh", "-c", command, CACHE_PROGRAM, NULL};
    FILE *output = NULL;
    pid_t pid = spawn_program(argv, true, &output);
    bool listens = false;
    bool explained = false;
    for (char line[KIB]; fgets(line, sizeof line, output);) {
        explained |= strstr(line, cause) != NULL;
        if (strstr(line, "listening on"))
            listens = kill(pid, SIGTERM) == 0;
    }
    fclose(output);

    int status = 0;
    assert_int_equal(waitpid(pid, &status, 0), pid);
    if (status != W_EXITCODE(listens ? EXIT_OK : EXIT_REFUSED, 0) || listens == explained)
        fail_msg("%s: wait status %#x, %s '%s'", command, status, explained ? "with" : "without",
                 cause);
    return listens;
}

static bool starts_within(char resource, unsigned limit, const char *cause)
{
    char command[KIB];
    snprintf(command, sizeof command, "ulimit -s 8192; ulimit -%c %u; " SERVE, resource, limit);
    return starts(command, cause);
}

static void no_limit_on_memory_crashes_the_start(void **state)
{
    (void)state;
    enum { LEAST_KIB = 13000, MOST_KIB = 70000, STEP_KIB = 1500, AMPLE_KIB = 4 << 20 };
    skip_if_sanitized();
    assert_false(starts_within('v', LEAST_KIB, "memory"));
    for (unsigned kib = LEAST_KIB + STEP_KIB; kib <= MOST_KIB; kib += STEP_KIB)
        starts_within('v', kib, "memory");
    assert_true(starts_within('v', AMPLE_KIB, "memory"));
}

static void a_lack_of_descriptors_is_named(void **state)
{
    (void)state;
    enum { FEW = 12, AMPLE = 100 };
    skip_if_sanitized();
    unsigned limit = FEW;
    while (!starts_within('n', limit, "Too many open files"))
        assert_in_range(++limit, FEW, AMPLE);
    assert_true(limit > FEW);
}

static void a_server_that_cannot_announce_itself_stops(void **state)
{
    (void)state;
    assert_false(starts(SERVE " >/dev/full", "No space left"));
    assert_false(starts(SERVE " >&-", "Bad file descriptor"));
    assert_false(starts(SERVE " --help >/dev/full", "No space left"));

    int ends[2];
    char command[KIB];
    require(pipe(ends) == 0 && close(ends[0]) == 0);
    snprintf(command, sizeof command, SERVE " >&%d", ends[1]);
    assert_false(starts(command, "Broken pipe"));
    close(ends[1]);
}

/* Its buffers may be refused too, which costs the client its connection. */
static void a_server_outlives_running_out_of_memory(void **state)
{
    enum { VALUE = 32 * KIB, MOST_ITEMS = 16 * KIB };
    static const char value[VALUE];
    skip_if_sanitized();
    struct fixture fixture = fixture_open(state, "--memory=4096");
    struct client greedy = client_connect(fixture.server);
    client_ask(&fixture.client, "set witness 0 0 1\r\n1\r\n", STORED);

    struct rlimit limit;
    assert_int_equal(prlimit(fixture.server.pid, RLIMIT_AS, NULL, &limit), 0);
    assert_int_equal(
        prlimit(fixture.server.pid, RLIMIT_AS, &(struct rlimit){0, limit.rlim_max}, NULL), 0);
    const char *reply = STORED;
    for (size_t i = 0; strcmp(reply, STORED) == 0; i++) {
        assert_in_range(i, 0, MOST_ITEMS);
        client_say(&greedy, "set %zu 0 0 %d\r\n", i, VALUE);
        bool sent = client_send(&greedy, value, VALUE) && client_send(&greedy, "\r\n", 2);
        reply = sent ? client_line(&greedy) : "";
    }
    if (*reply)
        assert_string_equal(reply, "SERVER_ERROR out of memory storing object\r\n");
    client_close(&greedy);

    assert_int_equal(prlimit(fixture.server.pid, RLIMIT_AS, &limit, NULL), 0);
    client_ask(&fixture.client, "get witness\r\n", "VALUE witness 0 1\r\n1\r\n" END);
    client_ask(&fixture.client, "set k 0 0 1\r\n1\r\n", STORED);
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_limit_on_memory_crashes_the_start),
        cmocka_unit_test(a_lack_of_descriptors_is_named),
        cmocka_unit_test(a_server_that_cannot_announce_itself_stops),
        cmocka_unit_test(a_server_outlives_running_out_of_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
