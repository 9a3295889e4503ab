/* Processor quotas, read from made-up trees of control groups. */
#include "sync/quota.h"
#include "support/test.h"

#include <ftw.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static char folder[32];

static int enter_folder(void **state)
{
    (void)state;
    strcpy(folder, "/tmp/rookery-quota-XXXXXX");
    return !mkdtemp(folder) || chdir(folder) != 0;
}

static int remove_one(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status;
    (void)kind;
    (void)place;
    return remove(path);
}

static int remove_folder(void **state)
{
    (void)state;
    return chdir("/") != 0 || nftw(folder, remove_one, 8, FTW_DEPTH | FTW_PHYS) != 0;
}

static void put(const char *path, const char *text)
{
    for (const char *slash = path; (slash = strchr(slash + 1, '/'));) {
        char *parent = strndup(path, (size_t)(slash - path));
        require(parent);
        mkdir(parent, 0700);
        free(parent);
    }
    FILE *file = fopen(path, "w");
    require(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

static size_t quota(void)
{
    return rook_quota_processors("groups", ".");
}

static void the_tightest_quota_above_the_group_counts_and_is_rounded_up(void **state)
{
    (void)state;
    put("groups", "0::/pods/a:b\n");
    put("pods/a:b/cpu.max", "max 100000\n");
    assert_int_equal(quota(), SIZE_MAX);
    put("pods/a:b/cpu.max", "800000 100000\n");
    assert_int_equal(quota(), 8);
    put("pods/cpu.max", "250000 100000\n");
    assert_int_equal(quota(), 3);
    put("cpu.max", "1000 100000\n");
    assert_int_equal(quota(), 1);
}

static void version_1_is_read_where_a_container_sees_its_group_at_the_root(void **state)
{
    (void)state;
    put("groups", "5:cpuset:/other\n4:cpu,cpuacct:/docker/abc\n0::/\n");
    put("cpu/other/cpu.cfs_quota_us", "1\n");
    put("cpu/other/cpu.cfs_period_us", "1\n");
    put("cpu/cpu.cfs_quota_us", "-1\n");
    put("cpu/cpu.cfs_period_us", "50000\n");
    assert_int_equal(quota(), SIZE_MAX);
    put("cpu/cpu.cfs_quota_us", "200000\n");
    assert_int_equal(quota(), 4);
}

static void missing_or_senseless_files_set_no_quota(void **state)
{
    (void)state;
    assert_int_equal(quota(), SIZE_MAX);
    put("groups", "nonsense\n:\n0::/\n");
    put("cpu.max", "100000 0\n");
    assert_int_equal(quota(), SIZE_MAX);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, enter_folder, remove_folder)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(the_tightest_quota_above_the_group_counts_and_is_rounded_up),
        TEST(version_1_is_read_where_a_container_sees_its_group_at_the_root),
        TEST(missing_or_senseless_files_set_no_quota),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
