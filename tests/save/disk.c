/* A disk that fails, and a process that dies. The linker sends the library's system calls here. */
#include "save/files.h"

#include "sync/rcu.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { OLD = 3, NEW = 9000, KILL = -1, MOST_CALLS = 256 }; /* NEW takes two blocks in a map */
enum system { USUAL, NO_UNNAMED_FILES, NO_LINKS };

static struct disk {
    enum system system;
    size_t fault_at; /* which call, from 1 */
    int fault;       /* an errno, or KILL */
    bool stutters;   /* every other read or write is interrupted, and the rest are short */
    void (*at_write)(void);
    size_t count;
    char calls[MOST_CALLS]; /* a letter for each */
} disk;

static bool call_fails(char letter)
{
    require(!in_read_section());
    if (disk.count < MOST_CALLS - 1)
        disk.calls[disk.count] = letter;
    if (++disk.count != disk.fault_at)
        return false;
    if (disk.fault == KILL)
        (void)raise(SIGKILL);
    errno = disk.fault;
    return true;
}

static int refuse(int reason)
{
    errno = reason;
    return -1;
}

static size_t shortened(size_t size)
{
    return disk.stutters ? size - size / 3 : size;
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */
int __real_openat(int directory, const char *name, int flags, mode_t mode);
ssize_t __real_write(int file, const void *bytes, size_t size);
ssize_t __real_pread(int file, void *bytes, size_t size, off_t offset);
int __real_linkat(int from, const char *old, int to, const char *new, int flags);
int __real_renameat(int from, const char *old, int to, const char *new);

int __wrap_openat(int directory, const char *name, int flags, mode_t mode)
{
    if (disk.system == NO_UNNAMED_FILES && (flags & O_TMPFILE) == O_TMPFILE)
        return refuse(EOPNOTSUPP);
    return call_fails('o') ? -1 : __real_openat(directory, name, flags, mode);
}

ssize_t __wrap_write(int file, const void *bytes, size_t size)
{
    if (call_fails('w'))
        return -1;
    if (disk.at_write && size > NEW)
        disk.at_write();
    return disk.stutters && disk.count % 2 ? refuse(EINTR)
                                           : __real_write(file, bytes, shortened(size));
}

ssize_t __wrap_pread(int file, void *bytes, size_t size, off_t offset)
{
    if (call_fails('p'))
        return -1;
    return disk.stutters && disk.count % 2 ? refuse(EINTR)
                                           : __real_pread(file, bytes, shortened(size), offset);
}

/* No test here outlives a power cut, so the call is only noted. */
int __wrap_fsync(int file)
{
    struct stat about;
    require(fstat(file, &about) == 0);
    return call_fails(S_ISDIR(about.st_mode) ? 'D' : 'S') ? -1 : 0;
}

int __wrap_linkat(int from, const char *old, int to, const char *new, int flags)
{
    if (disk.system == NO_LINKS)
        return refuse(ENOENT);
    return call_fails('l') ? -1 : __real_linkat(from, old, to, new, flags);
}

int __wrap_renameat(int from, const char *old, int to, const char *new)
{
    return call_fails('r') ? -1 : __real_renameat(from, old, to, new);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void assert_file_holds(enum kind kind, size_t count)
{
    disk = (struct disk){0};
    assert_int_equal(try_to_load(kind, NULL, PATH, count), ROOK_OK);
}

/* Returns the calls that a save of NEW entries makes over a file of OLD ones, which it puts back.
 */
static struct disk rehearse(struct subject subject, enum system system)
{
    disk = (struct disk){.system = system};
    assert_int_equal(subject_save(subject, PATH), ROOK_OK);
    struct disk rehearsal = disk;
    assert_file_holds(subject.kind, NEW);
    save_new_subject(subject.kind, OLD);
    return rehearsal;
}

static void the_file_is_synced_before_its_rename_and_the_directory_after(void **state)
{
    struct subject subject = subject_create(kind_of(state), NULL, NEW);
    save_new_subject(subject.kind, OLD);
    assert_int_equal(chmod(PATH, 0604), 0);
    for (enum system system = USUAL; system <= NO_LINKS; system++) {
        struct disk rehearsal = rehearse(subject, system);
        assert_string_equal(rehearsal.calls + rehearsal.count - 3, "SrD");
        struct stat about;
        assert_true(stat(PATH, &about) == 0 && (about.st_mode & 0777) == 0604);
        assert_int_equal(count_entries_of("."), 1);
    }
    subject_destroy(subject);
}

static void an_error_at_any_call_leaves_a_whole_file_and_no_other(void **state)
{
    struct subject subject = subject_create(kind_of(state), NULL, NEW);
    size_t descriptors = count_entries_of("/proc/self/fd");
    for (enum system system = USUAL; system <= NO_LINKS; system++) {
        struct disk rehearsal = rehearse(subject, system);
        for (size_t i = 0; i < rehearsal.count; i++) {
            disk = (struct disk){.system = system, .fault_at = i + 1, .fault = ENOSPC};
            rook_status status = subject_save(subject, PATH);
            /* There is another way to open and to link. */
            assert_true(status == ROOK_OK ? !!strchr("ol", rehearsal.calls[i])
                                          : status == ROOK_IO && errno == ENOSPC);
            bool replaced = status == ROOK_OK || rehearsal.calls[i] == 'D';
            assert_file_holds(subject.kind, replaced ? NEW : OLD);
            assert_int_equal(count_entries_of("."), 1);
            if (replaced)
                save_new_subject(subject.kind, OLD);
        }
    }
    assert_int_equal(count_entries_of("/proc/self/fd"), descriptors);
    subject_destroy(subject);
}

static void a_real_limit_on_space_leaves_the_old_file(void **state)
{
    struct subject subject = subject_create(kind_of(state), NULL, NEW);
    save_new_subject(subject.kind, OLD);
    struct rlimit usual;
    require(getrlimit(RLIMIT_FSIZE, &usual) == 0 && signal(SIGXFSZ, SIG_IGN) != SIG_ERR);
    require(setrlimit(RLIMIT_FSIZE, &(struct rlimit){NEW, usual.rlim_max}) == 0);
    rook_status status = subject_save(subject, PATH);
    require(setrlimit(RLIMIT_FSIZE, &usual) == 0);
    assert_true(status == ROOK_IO && errno == EFBIG);
    assert_file_holds(subject.kind, OLD);
    subject_destroy(subject);
}

static void save_in_a_process_that_dies(struct subject subject, struct disk fate)
{
    rook_before_fork();
    pid_t child = fork();
    if (child == 0) {
        rook_after_fork_child();
        disk = fate;
        _exit((int)subject_save(subject, PATH));
    }
    rook_after_fork_parent();
    int status = 0;
    require(waitpid(child, &status, 0) == child);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
}

static size_t remove_temporary_files(void)
{
    glob_t found = {0};
    glob(".rookery-*", 0, NULL, &found);
    size_t count = found.gl_pathc;
    for (size_t i = 0; i < count; i++)
        assert_int_equal(unlink(found.gl_pathv[i]), 0);
    globfree(&found);
    return count;
}

static void a_kill_at_any_call_leaves_a_whole_file(void **state)
{
    struct subject subject = subject_create(kind_of(state), NULL, NEW);
    for (enum system system = USUAL; system <= NO_LINKS; system++) {
        struct disk rehearsal = rehearse(subject, system);
        const char *link = strchr(rehearsal.calls, 'l');
        for (size_t i = 0; i < rehearsal.count; i++) {
            save_in_a_process_that_dies(
                subject, (struct disk){.system = system, .fault_at = i + 1, .fault = KILL});
            assert_file_holds(subject.kind, rehearsal.calls[i] == 'D' ? NEW : OLD);
            bool was_unnamed = link && rehearsal.calls + i <= link;
            assert_in_range(remove_temporary_files(), 0, was_unnamed ? 0 : 1);
        }
    }
    subject_destroy(subject);
}

static void interrupted_and_short_transfers_are_finished(void **state)
{
    disk = (struct disk){.stutters = true};
    save_new_subject(kind_of(state), NEW);
    assert_int_equal(try_to_load(kind_of(state), NULL, PATH, NEW), ROOK_OK);
    disk = (struct disk){0};
}

static void an_error_at_any_read_is_reported(void **state)
{
    save_new_subject(kind_of(state), NEW);
    assert_file_holds(kind_of(state), NEW);
    for (size_t call = disk.count; call > 0; call--) {
        disk = (struct disk){.fault_at = call, .fault = EIO};
        assert_true(try_to_load(kind_of(state), NULL, PATH, NEW) == ROOK_IO && errno == EIO);
    }
    disk = (struct disk){0};
}

static struct subject being_saved;

/* The rest of the step that is in progress now stands for entries that have been freed. */
static void remove_most_and_replace_the_rest(void)
{
    disk.at_write = NULL;
    for (size_t i = 0; i < NEW; i++) {
        if (i % 8)
            subject_remove(being_saved, i);
        else
            require(subject_put(being_saved, i, 1) == ROOK_OK);
    }
    require(rook_barrier() == ROOK_OK);
}

static void entries_may_be_freed_while_a_block_is_written(void **state)
{
    being_saved = subject_create(kind_of(state), NULL, NEW);
    disk = (struct disk){.at_write = remove_most_and_replace_the_rest};
    assert_int_equal(subject_save(being_saved, PATH), ROOK_OK);
    assert_null(disk.at_write);
    subject_destroy(being_saved);

    struct subject loaded;
    assert_int_equal(subject_load(kind_of(state), NULL, PATH, &loaded), ROOK_OK);
    size_t found = 0;
    for (size_t i = 0; i < NEW; i++) {
        uint32_t version = 0;
        bool present = subject_get(loaded, i, &version);
        assert_true(present || i % 8);
        found += present;
    }
    assert_int_equal(subject_usage(loaded).entries, found);
    subject_destroy(loaded);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_KIND(the_file_is_synced_before_its_rename_and_the_directory_after),
        KIND_TEST(an_error_at_any_call_leaves_a_whole_file_and_no_other, "map", MAP),
        KIND_TEST(an_error_at_any_call_leaves_a_whole_file_and_no_other, "dict", DICT),
        ON_EACH_KIND(a_real_limit_on_space_leaves_the_old_file),
        KIND_TEST(a_kill_at_any_call_leaves_a_whole_file, "map", MAP),
        KIND_TEST(interrupted_and_short_transfers_are_finished, "dict", DICT),
        KIND_TEST(an_error_at_any_read_is_reported, "flat with strings", STRING_FLAT),
        ON_EACH_KIND(entries_may_be_freed_while_a_block_is_written),
    };
    return cmocka_run_group_tests(tests, enter_new_directory, leave_directory);
}
