/* Recordings of etcd whose verdicts are in their names. They are not part of the project. */
#include "history/check.h"
#include "history/cut.h"
#include "history/format.h"
#include "support/test.h"

#include <glob.h>
#include <string.h>

enum { KNOWN_HISTORIES = 52, SKIPPED = 77 };

/* A bound on steps stands in for one on time: this many take well under a second. */
enum { TIGHT_BUDGET = DEFAULT_BUDGET / 20 };

static glob_t paths;

static void check_file(const char *path)
{
    struct history history;
    struct input_error error;
    uint64_t key;
    enum verdict known = strstr(strrchr(path, '/'), "-ok.") ? LINEARIZABLE : NOT_LINEARIZABLE;

    assert_true(history_load(path, &history, &error));
    if (history_check(&history, TIGHT_BUDGET, &key) != known)
        fail_msg("%s did not get its verdict", path);
    if (known == NOT_LINEARIZABLE) {
        struct history cut = history_cut(&history, key);
        assert_in_range(cut.count, 1, history.count - 1);
        assert_int_equal(history_check(&cut, TIGHT_BUDGET, &key), NOT_LINEARIZABLE);
        history_clear(&cut);
    }
    history_clear(&history);
}

static void each_gets_its_known_verdict(void **state)
{
    (void)state;
    assert_true(paths.gl_pathc >= KNOWN_HISTORIES);
    for (size_t i = 0; i < paths.gl_pathc; i++)
        check_file(paths.gl_pathv[i]);
}

int main(void)
{
    if (HISTORIES_DIR[0] == '\0' || glob(HISTORIES_DIR "/*.history", 0, NULL, &paths) != 0) {
        puts("Skipped: ROOKERY_HISTORIES, '" HISTORIES_DIR "', is no folder of histories.");
        return SKIPPED;
    }
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_gets_its_known_verdict)};
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    globfree(&paths);
    return failures;
}
