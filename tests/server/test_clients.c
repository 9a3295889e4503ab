/* libmemcached's own tools against the server. Both are always given the test's own port. */
#include "server/fixture.h"

enum { ENGINES = 3 };

static void require_success(const char *const *argv, const char *verdict)
{
    char output[8 * KIB];
    bool passed = run_program(argv, output, sizeof output) == 0 && strstr(output, verdict);
    if (!passed)
        fputs(output, stderr);
    require(passed);
}

static void run_memccapable(size_t index, void *context)
{
    (void)context;
    const char *engine = rook_engine_name((rook_engine)(ROOK_ENGINE_CHAINED + index));
    struct server server = server_start("--engine", engine, NULL);
    char port[sizeof "65535"];
    snprintf(port, sizeof port, "%hu", server.port);

    const char *argv[] = {MEMCCAPABLE, "-a", "-h", "127.0.0.1", "-p", port, "-t", "60", NULL};
    require_success(argv, "All tests passed");
    server_stop(server);
}

/* The tool spends its time waiting, so the engines take the test side by side. */
static void memccapable_passes_on_each_engine(void **state)
{
    (void)state;
    run_threads(ENGINES, run_memccapable, NULL);
}

/* With --overwrite, memcaslap's verification fails against memcached itself, so it is left out. */
static void memcaslap_reads_back_what_it_wrote(void **state)
{
    struct fixture fixture = fixture_open(state, "--threads=4");
    char servers[sizeof "--servers=127.0.0.1:65535"];
    snprintf(servers, sizeof servers, "--servers=127.0.0.1:%hu", fixture.server.port);

    const char *argv[] = {
        MEMCASLAP,
        servers,
        "--threads=2",
        "--concurrency=16",
        "--win_size=1k",
        "--verify=1.0",
        "--execute_number=10000",
        NULL,
    };
    require_success(argv, "\nget_misses: 0\nverify_misses: 0\nverify_failed: 0\n");
    assert_true(client_stat(&fixture.client, "get_hits") > 8000);
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(memccapable_passes_on_each_engine),
        ON_EACH_ENGINE(memcaslap_reads_back_what_it_wrote),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
