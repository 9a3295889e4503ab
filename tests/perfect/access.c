/* Who may use a saved file. Most cases act as made-up users, and are skipped without root. */
#include "support/test.h"

#include <endian.h>
#include <errno.h>
#include <grp.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <sys/xattr.h>
#include <unistd.h>

#define ACCESS_ACL "system.posix_acl_access"
#define DEFAULT_ACL "system.posix_acl_default"

enum { OWNER = 61001, SAVER, NAMED_USER, STRANGER };
enum { OLD_GROUP = 61001, SAVERS_GROUP, NAMED_GROUP, STRANGE_GROUP };

static const char path[] = "table";

struct user {
    uid_t uid;
    gid_t groups[2];
};

static const struct user root = {0, {0, 0}};
static const struct user outsider = {SAVER, {SAVERS_GROUP, SAVERS_GROUP}};
static const struct user member = {SAVER, {SAVERS_GROUP, OLD_GROUP}};

/* Returns what `act` returns in a process of that user's. */
static int run_as(struct user user, int (*act)(void))
{
    int status = 0;
    pid_t child = fork();
    require(child >= 0);
    if (child == 0) {
        require(setgroups(2, user.groups) == 0);
        require(setgid(user.groups[0]) == 0 && setuid(user.uid) == 0);
        _exit(act());
    }
    require(waitpid(child, &status, 0) == child && WIFEXITED(status));
    return WEXITSTATUS(status);
}

static int save(void)
{
    rook_perfect *table = NULL;
    require(rook_perfect_build(NULL, NULL, NULL, 0, NULL, &table) == ROOK_OK);
    rook_status status = rook_perfect_save(table, path);
    rook_perfect_destroy(table);
    return (int)status;
}

static int rights(void)
{
    return (access(path, R_OK) == 0 ? ACL_READ : 0) | (access(path, W_OK) == 0 ? ACL_WRITE : 0);
}

static void make_old_file(mode_t mode)
{
    (void)unlink(path);
    assert_int_equal(save(), ROOK_OK);
    if (geteuid() != 0 || chown(path, OWNER, OLD_GROUP) != 0)
        skip();
    require(chmod(path, mode) == 0);
}

static void assert_file_has(uid_t uid, gid_t gid, mode_t mode)
{
    struct stat about;
    require(stat(path, &about) == 0);
    assert_int_equal(about.st_uid, uid);
    assert_int_equal(about.st_gid, gid);
    assert_int_equal(about.st_mode & ALLPERMS, mode);
}

struct acl {
    struct posix_acl_xattr_header header;
    struct posix_acl_xattr_entry entries[6];
};

/* An octal digit each for the owner, NAMED_USER, the group, NAMED_GROUP, the mask and others. */
static struct acl set_acl(const char *file, const char *attribute, unsigned digits)
{
    static const uint16_t tags[] = {ACL_USER_OBJ, ACL_USER, ACL_GROUP_OBJ,
                                    ACL_GROUP,    ACL_MASK, ACL_OTHER};
    struct acl acl = {.header = {htole32(POSIX_ACL_XATTR_VERSION)}};
    for (size_t i = sizeof tags / sizeof *tags; i-- > 0; digits /= 8) {
        int id = tags[i] == ACL_USER    ? NAMED_USER
                 : tags[i] == ACL_GROUP ? NAMED_GROUP
                                        : ACL_UNDEFINED_ID;
        acl.entries[i] = (struct posix_acl_xattr_entry){
            htole16(tags[i]), htole16((uint16_t)(digits % 8)), htole32((uint32_t)id)};
    }
    if (setxattr(file, attribute, &acl, sizeof acl, 0) != 0)
        skip(); /* the file system has no ACLs */
    return acl;
}

static void root_keeps_the_owner_and_the_group(void **state)
{
    (void)state;
    make_old_file(0640);
    assert_int_equal(run_as(root, save), ROOK_OK);
    assert_file_has(OWNER, OLD_GROUP, 0640);
}

static void a_member_keeps_the_group(void **state)
{
    (void)state;
    make_old_file(0660);
    assert_int_equal(run_as(member, save), ROOK_OK);
    assert_file_has(SAVER, OLD_GROUP, 0660);
}

static void an_outsider_keeps_what_everyone_had(void **state)
{
    (void)state;
    make_old_file(0664);
    assert_int_equal(run_as(outsider, save), ROOK_OK);
    assert_file_has(SAVER, SAVERS_GROUP, 0644);
}

static void the_acl_is_kept(void **state)
{
    (void)state;
    assert_int_equal(save(), ROOK_OK);
    struct acl before = set_acl(path, ACCESS_ACL, 0660460);
    struct acl after;
    assert_int_equal(save(), ROOK_OK);
    assert_int_equal(getxattr(path, ACCESS_ACL, &after, sizeof after), sizeof after);
    assert_memory_equal(&before, &after, sizeof after);
}

static void only_a_new_file_inherits_the_acl_of_its_directory(void **state)
{
    (void)state;
    assert_int_equal(save(), ROOK_OK);
    set_acl(".", DEFAULT_ACL, 0666660);
    assert_int_equal(save(), ROOK_OK);
    assert_true(getxattr(path, ACCESS_ACL, NULL, 0) < 0 && errno == ENODATA);

    require(unlink(path) == 0);
    assert_int_equal(save(), ROOK_OK);
    assert_int_equal(getxattr(path, ACCESS_ACL, NULL, 0), sizeof(struct acl));
}

static void assert_nobody_gains(struct user saver)
{
    static const struct user users[] = {
        {OWNER, {OLD_GROUP, OLD_GROUP}},          {OWNER, {STRANGE_GROUP, STRANGE_GROUP}},
        {NAMED_USER, {SAVERS_GROUP, OLD_GROUP}},  {STRANGER, {OLD_GROUP, OLD_GROUP}},
        {STRANGER, {SAVERS_GROUP, SAVERS_GROUP}}, {STRANGER, {SAVERS_GROUP, NAMED_GROUP}},
        {STRANGER, {SAVERS_GROUP, OLD_GROUP}},    {STRANGER, {STRANGE_GROUP, STRANGE_GROUP}},
    };
    enum { USERS = sizeof users / sizeof *users };
    int before[USERS];
    for (size_t i = 0; i < USERS; i++)
        before[i] = run_as(users[i], rights);
    assert_int_equal(run_as(saver, save), ROOK_OK);
    for (size_t i = 0; i < USERS; i++)
        assert_int_equal(run_as(users[i], rights) & ~before[i], 0);
}

static void no_mode_is_widened(void **state)
{
    static const mode_t modes[] = {0640, 0604, 0466, 0662};
    for (size_t i = 0; i < sizeof modes / sizeof *modes; i++) {
        make_old_file(modes[i]);
        assert_nobody_gains(*(const struct user *)*state);
    }
}

static void no_acl_is_widened(void **state)
{
    static const unsigned acls[] = {0660060, 0604044, 0640444, 0666646, 0466666};
    for (size_t i = 0; i < sizeof acls / sizeof *acls; i++) {
        make_old_file(0600);
        set_acl(path, ACCESS_ACL, acls[i]);
        assert_nobody_gains(*(const struct user *)*state);
    }
}

/* The made-up users may write to it, but only our own processes can reach it. */
static int enter_new_directory(void **state)
{
    (void)state;
    char outer[] = "access-XXXXXX";
    return !mkdtemp(outer) || chdir(outer) || mkdir("open", 0) || chmod("open", ACCESSPERMS) ||
           chdir("open");
}

static int remove_directory(void **state)
{
    (void)state;
    (void)unlink(path);
    char *outer = realpath("..", NULL);
    int failed = !outer || chdir("..") || rmdir("open") || chdir("..") || rmdir(outer);
    free(outer);
    return failed;
}

#define SAVED_BY(saver, test)                                                                \
    {                                                                                        \
#test " (" #saver ")", test, enter_new_directory, remove_directory, (void *)&(saver) \
    }
#define FILE_TEST(test) cmocka_unit_test_setup_teardown(test, enter_new_directory, remove_directory)

int main(void)
{
    const struct CMUnitTest tests[] = {
        FILE_TEST(root_keeps_the_owner_and_the_group),
        FILE_TEST(a_member_keeps_the_group),
        FILE_TEST(an_outsider_keeps_what_everyone_had),
        FILE_TEST(the_acl_is_kept),
        FILE_TEST(only_a_new_file_inherits_the_acl_of_its_directory),
        SAVED_BY(member, no_mode_is_widened),
        SAVED_BY(outsider, no_mode_is_widened),
        SAVED_BY(member, no_acl_is_widened),
        SAVED_BY(outsider, no_acl_is_widened),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
