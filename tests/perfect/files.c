/* Saving and opening. Each test runs in an empty directory of its own. */
#include "perfect/entries.h"
#include "perfect/forgery.h"
#include "perfect/image.h"
#include "support/counting_allocator.h"

#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SMALL_FILE = 4096, PINNED_ENTRIES = 24 };

static const char path[] = "table";

struct file {
    size_t size;
    unsigned char bytes[SMALL_FILE];
};

static struct file read_file(const char *name)
{
    struct file file;
    FILE *stream = fopen(name, "rb");
    require(stream);
    file.size = fread(file.bytes, 1, SMALL_FILE, stream);
    require(feof(stream) && fclose(stream) == 0);
    return file;
}

static rook_status try_to_open(const rook_options *options, const char *name)
{
    rook_perfect *table = NULL;
    rook_status status = rook_perfect_open(options, name, &table);
    assert_int_equal(table != NULL, status == ROOK_OK);
    rook_perfect_destroy(table);
    return status;
}

static rook_status open_bytes(const void *bytes, size_t size)
{
    unlink(path); /* overwriting would make the file system flush each time */
    FILE *stream = fopen(path, "wb");
    require(stream && fwrite(bytes, 1, size, stream) == size && fclose(stream) == 0);
    return try_to_open(NULL, path);
}

static rook_perfect *open_table(const char *name)
{
    rook_perfect *table = NULL;
    require(rook_perfect_open(NULL, name, &table) == ROOK_OK);
    return table;
}

static rook_status save_entries(size_t count, const char *name)
{
    struct entries entries = entries_create(count);
    rook_perfect *table = build_table(NULL, &entries);
    rook_status status = rook_perfect_save(table, name);
    rook_perfect_destroy(table);
    entries_destroy(&entries);
    return status;
}

static void check_and_destroy(rook_perfect *table, size_t count)
{
    struct entries entries = entries_create(count);
    require_exactly(table, &entries);
    rook_perfect_destroy(table);
    entries_destroy(&entries);
}

static size_t count_files(const char *pattern)
{
    glob_t found = {0};
    glob(pattern, 0, NULL, &found);
    size_t count = found.gl_pathc;
    globfree(&found);
    return count;
}

static void a_saved_table_opens_with_the_same_entries(void **state)
{
    (void)state;
    static const size_t counts[] = {0, 1, 2, 20000};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        assert_int_equal(save_entries(counts[i], path), ROOK_OK);
        check_and_destroy(open_table(path), counts[i]);
    }
}

static void an_opened_table_outlives_its_file_and_can_be_saved(void **state)
{
    (void)state;
    assert_int_equal(save_entries(100, path), ROOK_OK);
    size_t descriptors = count_files("/proc/self/fd/*");
    rook_perfect *old = open_table(path);
    assert_int_equal(save_entries(7, path), ROOK_OK);
    assert_int_equal(rook_perfect_save(old, "./table"), ROOK_OK);
    assert_int_equal(count_files("/proc/self/fd/*"), descriptors);

    check_and_destroy(open_table(path), 100);
    check_and_destroy(old, 100);
}

/* They have keys of every kind that the string hash tells apart, and numbers of two widths. */
static struct entries pinned_entries(void)
{
    static const char zeros[300];
    struct entries entries = entries_create(PINNED_ENTRIES);
    entries.keys[0] = text("");
    entries.keys[1] = text("a key that is long enough to take four blocks: \xfe\xff");
    entries.values[2] = (rook_bytes){zeros, sizeof zeros};
    return entries;
}

/* If this fails the format has changed, and users' files no longer open. Never renew the file. */
static void version_1_is_read_and_written_as_it_always_was(void **state)
{
    (void)state;
    struct entries entries = pinned_entries();
    rook_perfect *table = open_table(VERSION_1_FILE);
    require_exactly(table, &entries);
    rook_perfect_destroy(table);

    table = build_table(&(rook_options){.size = sizeof(rook_options), .seed = 1}, &entries);
    assert_int_equal(rook_perfect_save(table, path), ROOK_OK);
    struct file pinned = read_file(VERSION_1_FILE);
    struct file saved = read_file(path);
    assert_int_equal(saved.size, pinned.size);
    assert_memory_equal(saved.bytes, pinned.bytes, pinned.size);
    rook_perfect_destroy(table);
    entries_destroy(&entries);
}

static void each_table_draws_its_own_seed(void **state)
{
    (void)state;
    assert_int_equal(save_entries(1, path), ROOK_OK);
    struct file first = read_file(path);
    assert_int_equal(save_entries(1, path), ROOK_OK);
    struct file second = read_file(path);
    assert_int_not_equal(load_64(first.bytes + HEADER_SEED), load_64(second.bytes + HEADER_SEED));
}

static void every_truncation_is_corrupt(void **state)
{
    (void)state;
    struct file file = read_file(VERSION_1_FILE);
    for (size_t size = 0; size < file.size; size++) {
        assert_int_equal(open_bytes(file.bytes, size), ROOK_CORRUPT);
        assert_false(try_forgery(file.bytes, size));
    }
    assert_int_equal(open_bytes(file.bytes, file.size), ROOK_OK);
    file.bytes[file.size] = 0;
    assert_int_equal(open_bytes(file.bytes, file.size + 1), ROOK_CORRUPT);
    assert_false(try_forgery(file.bytes, file.size + 1));
}

static void damage_to_any_byte_is_corrupt(void **state)
{
    (void)state;
    struct file file = read_file(VERSION_1_FILE);
    for (size_t i = 0; i < file.size; i++) {
        unsigned char bit = (unsigned char)(1U << i % 8);
        file.bytes[i] ^= bit;
        assert_int_equal(open_bytes(file.bytes, file.size), ROOK_CORRUPT);
        file.bytes[i] ^= bit;
    }
}

/* A change to a value or to padding leaves a sound table; one to the magic or version never does.
 */
static void a_valid_checksum_earns_no_trust(void **state)
{
    (void)state;
    struct file file = read_file(VERSION_1_FILE);
    size_t accepted = 0;
    for (size_t bit = 0; bit < 8 * file.size; bit++) {
        file.bytes[bit / 8] ^= (unsigned char)(1U << bit % 8);
        bool sound = try_forgery(file.bytes, file.size);
        file.bytes[bit / 8] ^= (unsigned char)(1U << bit % 8);
        assert_false(sound && bit / 8 < HEADER_DRAWS);
        accepted += sound;
    }
    assert_in_range(accepted, file.size, 7 * file.size);
}

static void foreign_files_are_corrupt(void **state)
{
    (void)state;
    static const char zeros[SMALL_FILE];
    static const char prose[] = "This is a line of text, and longer than a table's header.\n";
    assert_int_equal(open_bytes(zeros, sizeof zeros), ROOK_CORRUPT);
    assert_int_equal(open_bytes(prose, sizeof prose), ROOK_CORRUPT);

    assert_int_equal(unlink(path), 0);
    assert_int_equal(mkfifo(path, S_IRUSR | S_IWUSR), 0);
    assert_int_equal(try_to_open(NULL, path), ROOK_CORRUPT);
    assert_int_equal(save_entries(1, path), ROOK_IO);
    assert_int_equal(errno, EINVAL);
}

static void assert_io_error(rook_status status, int reason)
{
    assert_int_equal(errno, reason);
    assert_int_equal(status, ROOK_IO);
}

static void a_bad_path_says_why(void **state)
{
    (void)state;
    assert_io_error(try_to_open(NULL, "missing"), ENOENT);
    assert_io_error(try_to_open(NULL, "."), EISDIR);
    assert_io_error(save_entries(1, "missing/table"), ENOENT);
    assert_io_error(save_entries(1, "."), EISDIR);
    assert_io_error(save_entries(1, "./"), EISDIR);
    assert_int_equal(try_to_open(NULL, NULL), ROOK_INVALID);
    assert_int_equal(save_entries(1, NULL), ROOK_INVALID);
    assert_int_equal(rook_perfect_save(NULL, path), ROOK_INVALID);
    assert_int_equal(rook_perfect_open(NULL, VERSION_1_FILE, NULL), ROOK_INVALID);

    char name[2 * PATH_MAX] = {0};
    memset(name, 'n', NAME_MAX);
    assert_int_equal(save_entries(1, name), ROOK_OK);
    assert_int_equal(unlink(name), 0);
    name[NAME_MAX] = 'n';
    assert_io_error(save_entries(1, name), ENAMETOOLONG);
    memset(name, '/', sizeof name - 1);
    assert_io_error(save_entries(1, name), ENAMETOOLONG);
}

static void a_failed_save_leaves_the_old_file(void **state)
{
    (void)state;
    assert_int_equal(save_entries(10, path), ROOK_OK);

    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
    require(signal(SIGXFSZ, SIG_IGN) != SIG_ERR);
    require(setrlimit(RLIMIT_FSIZE, &(struct rlimit){SMALL_FILE, usual.rlim_max}) == 0);
    rook_status status = save_entries(1000, path);
    require(setrlimit(RLIMIT_FSIZE, &usual) == 0);

    assert_io_error(status, EFBIG);
    check_and_destroy(open_table(path), 10);
}

static mode_t permissions(void)
{
    struct stat about;
    assert_int_equal(stat(path, &about), 0);
    return about.st_mode & ACCESSPERMS;
}

static void a_new_file_obeys_the_umask_and_a_replacement_keeps_permissions(void **state)
{
    (void)state;
    mode_t usual = umask(027);
    assert_int_equal(save_entries(1, path), ROOK_OK);
    assert_int_equal(permissions(), 0640);
    assert_int_equal(chmod(path, 0604), 0);
    assert_int_equal(save_entries(1, path), ROOK_OK);
    assert_int_equal(permissions(), 0604);
    umask(usual);
}

enum { SAVERS = 2, SAVES = 10 };

static void save_or_open(size_t index, void *context)
{
    atomic_size_t *saves = context;
    for (size_t i = 0; index < SAVERS && i < SAVES; i++) {
        require(save_entries(1000 * index + i, path) == ROOK_OK);
        ++*saves;
    }
    while (*saves < SAVERS * SAVES) {
        rook_perfect *table = open_table(path);
        check_and_destroy(table, rook_perfect_size(table));
    }
}

static void the_file_is_whole_while_threads_replace_it(void **state)
{
    (void)state;
    assert_int_equal(save_entries(1, path), ROOK_OK);
    atomic_size_t saves = 0;
    run_threads(SAVERS + 1, save_or_open, &saves);
}

static void opening_honours_the_allocator_and_max_bytes(void **state)
{
    (void)state;
    struct counting_allocator counting;
    counting_init(&counting);
    rook_options options = {.size = sizeof options, .allocator = &counting.allocator};
    counting_fail_once(&counting, 0);
    assert_int_equal(try_to_open(&options, VERSION_1_FILE), ROOK_NO_MEMORY);
    assert_int_equal(try_to_open(&options, VERSION_1_FILE), ROOK_OK);

    options.max_bytes = counting.peak_bytes + read_file(VERSION_1_FILE).size;
    assert_int_equal(try_to_open(&options, VERSION_1_FILE), ROOK_OK);
    options.max_bytes--;
    assert_int_equal(try_to_open(&options, VERSION_1_FILE), ROOK_FULL);
    assert_int_equal(counting.blocks, 0);
}

static int enter_new_directory(void **state)
{
    char *name = strdup("perfect-XXXXXX");
    *state = name;
    return name && mkdtemp(name) ? chdir(name) : -1;
}

/* Fails if the test has left a temporary file behind. */
static int remove_directory(void **state)
{
    unlink(path);
    int result = chdir("..") == 0 ? rmdir(*state) : -1;
    free(*state);
    return result;
}

#define FILE_TEST(test) cmocka_unit_test_setup_teardown(test, enter_new_directory, remove_directory)

int main(void)
{
    const struct CMUnitTest tests[] = {
        FILE_TEST(a_saved_table_opens_with_the_same_entries),
        FILE_TEST(an_opened_table_outlives_its_file_and_can_be_saved),
        FILE_TEST(version_1_is_read_and_written_as_it_always_was),
        FILE_TEST(each_table_draws_its_own_seed),
        FILE_TEST(every_truncation_is_corrupt),
        FILE_TEST(damage_to_any_byte_is_corrupt),
        FILE_TEST(a_valid_checksum_earns_no_trust),
        FILE_TEST(foreign_files_are_corrupt),
        FILE_TEST(a_bad_path_says_why),
        FILE_TEST(a_failed_save_leaves_the_old_file),
        FILE_TEST(a_new_file_obeys_the_umask_and_a_replacement_keeps_permissions),
        FILE_TEST(the_file_is_whole_while_threads_replace_it),
        FILE_TEST(opening_honours_the_allocator_and_max_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
