/* A build with assertions stops at a rook_read_end() that ends nothing, and says why. */
#include "support/test.h"

#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static void end_once_too_often(int sections)
{
    for (int i = 0; i < sections; i++)
        rook_read_begin();
    for (int i = 0; i <= sections; i++)
        rook_read_end();
}

static void unmatched_end_stops_with_a_message(void **state)
{
    (void)state;
    for (int sections = 0; sections < 3; sections++) {
        FILE *errors = tmpfile();
        require(errors);
        pid_t child = fork();
        require(child >= 0);
        if (child == 0) {
            setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
            dup2(fileno(errors), STDERR_FILENO);
            end_once_too_often(sections);
            _exit(0);
        }

        int status = 0;
        char message[512] = "";
        require(waitpid(child, &status, 0) == child);
        assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT);
        assert_true(pread(fileno(errors), message, sizeof message - 1, 0) > 0);
        assert_non_null(strstr(message, "rook_read_end() has no matching rook_read_begin()"));
        require(fclose(errors) == 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(unmatched_end_stops_with_a_message)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
