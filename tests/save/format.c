/* The bytes of a file, and the cause that a load gives for a bad one. */
#include "save/files.h"
#include "save/forgery.h"
#include "support/counting_allocator.h"

#include "base/clock.h"
#include "file/reader.h"
#include "file/writer.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PINNED_ENTRIES = 20, SMALL_MEMORY = 300 << 10 };

static const char *pinned_path(enum kind kind)
{
    static const char *const paths[] = {CORPUS "map-1.rook", CORPUS "flat-1.rook",
                                        CORPUS "flat-strings-1.rook", CORPUS "dict-1.rook"};
    return paths[kind < DICT ? kind : DICT];
}

/* The load must fail, with little memory and none left behind. */
static rook_status refusal_of(enum kind kind, const char *path)
{
    struct counting_allocator counting;
    counting_init(&counting);
    counting.byte_limit = SMALL_MEMORY;
    rook_options options = {.size = sizeof options, .allocator = &counting.allocator};
    struct subject subject;
    errno = 0;
    rook_status status = subject_load(kind, &options, path, &subject);
    require(status != ROOK_OK && counting.blocks == 0 && counting.refusals == 0);
    return status;
}

static void assert_corrupt(enum kind kind, const void *bytes, size_t size, int reason)
{
    write_contents(bytes, size);
    assert_int_equal(refusal_of(kind, PATH), ROOK_CORRUPT);
    assert_int_equal(errno, reason);
}

/* If this fails, users' files no longer load. Never renew these files. */
static void version_1_loads_as_it_always_did(void **state)
{
    assert_int_equal(try_to_load(kind_of(state), NULL, pinned_path(kind_of(state)), PINNED_ENTRIES),
                     ROOK_OK);
}

static rook_status append_cache_records(const void *records, rook_cursor *cursor,
                                        rook_file_writer *writer)
{
    file_write_record(writer, (const struct file_record *)records + cursor->opaque[0]);
    return ++cursor->opaque[0] < 2 ? ROOK_OK : ROOK_DONE;
}

/* A cache's records have every field that there is. */
static void a_file_is_as_the_manual_says(void **state)
{
    (void)state;
    static const struct file_record records[] = {
        {{"key", 3}, {"value", 5}, .life_ns = 299, .ttl_ns = UINT64_MAX - 1, .uses = 7},
        {.life_ns = UINT64_MAX, .ttl_ns = UINT64_MAX},
    };
    unsigned char expected[] = "\x89ROOKTB\n\1\0\0\0\4\0\0\0\xff\xff\xff\xff\xff\xff\xff\xff"
                               "the timechecksum"
                               "\x1c\0\0\0\2\0\0\0"
                               "\3\5\xac\2\xff\xff\xff\xff\xff\xff\xff\xff\xff\1\7keyvalue"
                               "\0\0\0\0\0"
                               "checksum"
                               "\0\0\0\0\0\0\0\0checksum";
    struct counting_allocator counting;
    counting_init(&counting);
    uint64_t start = wall_clock_nanoseconds();
    assert_int_equal(
        rook_file_save(PATH, CACHE_FILE_SHAPE, &counting.allocator, append_cache_records, records),
        ROOK_OK);

    struct contents file = read_contents(PATH);
    uint64_t saved_ns = load_64(file.bytes + AT_TIME);
    assert_in_range(saved_ns, start, wall_clock_nanoseconds());
    store_64(expected + AT_TIME, saved_ns);
    reseal(expected, sizeof expected - 1);
    assert_int_equal(file.size, sizeof expected - 1);
    assert_memory_equal(file.bytes, expected, file.size);
    free(file.bytes);

    rook_file_reader *reader = NULL;
    size_t count = 0;
    require(rook_file_open_saved(PATH, CACHE_FILE_SHAPE, &counting.allocator, &reader) == ROOK_OK);
    assert_int_equal(reader->saved_ns, saved_ns);
    assert_int_equal(rook_file_read_batch(reader, RECORDS_IN_BATCH, &count), ROOK_OK);
    assert_int_equal(count, 2);
    for (size_t i = 0; i < count; i++) {
        const struct file_record *record = &reader->batch[i];
        assert_true(bytes_equal(record->key, records[i].key) &&
                    bytes_equal(record->value, records[i].value));
        assert_true(record->life_ns == records[i].life_ns && record->ttl_ns == records[i].ttl_ns &&
                    record->uses == records[i].uses);
    }
    rook_file_reader_close(reader);
    assert_int_equal(refusal_of(DICT, PATH), ROOK_WRONG_KIND);
}

static void every_truncation_and_trailing_bytes_are_damage(void **state)
{
    struct contents file = read_contents(pinned_path(kind_of(state)));
    write_contents(file.bytes, file.size);
    for (size_t size = file.size + EMPTY_BLOCK + 1; size-- > 0;) {
        if (size == file.size)
            continue;
        assert_int_equal(truncate(PATH, (off_t)size), 0);
        assert_int_equal(refusal_of(kind_of(state), PATH), ROOK_CORRUPT);
        assert_int_equal(errno, EBADMSG);
    }
    memcpy(file.bytes + file.size, file.bytes, file.size);
    assert_corrupt(kind_of(state), file.bytes, 2 * file.size, EBADMSG);
    free(file.bytes);
}

static void a_change_to_any_byte_is_found(void **state)
{
    struct contents file = read_contents(pinned_path(kind_of(state)));
    for (size_t i = 0; i < file.size; i++) {
        unsigned char bit = (unsigned char)(1U << i % 8);
        file.bytes[i] ^= bit;
        assert_corrupt(kind_of(state), file.bytes, file.size,
                       i < AT_VERSION ? EMEDIUMTYPE : EBADMSG);
        file.bytes[i] ^= bit;
    }
    free(file.bytes);
}

/* Blocks 0 to 2 have records, and 3 is the end. Letters stand for those of another save. */
static void blocks_out_of_place_are_damage(void **state)
{
    (void)state;
    enum { COUNT = 20000, BLOCKS = 4 };
    struct contents files[2];
    size_t starts[BLOCKS + 1] = {AT_FIRST_BLOCK};
    struct subject subject = subject_create(MAP, NULL, COUNT);
    for (size_t i = 0; i < 2; i++) {
        assert_int_equal(subject_save(subject, PATH), ROOK_OK);
        files[i] = read_contents(PATH);
    }
    subject_destroy(subject);
    for (size_t i = 0; i < BLOCKS; i++)
        starts[i + 1] = end_of_block(files[0].bytes, starts[i]);
    assert_int_equal(starts[BLOCKS], files[0].size);

    static const char *const orders[] = {"0123", "1023", "0213", "0023",  "01123", "123",  "023",
                                         "013",  "012",  "3",    "01233", "0b23",  "01cd", "abcd"};
    unsigned char *bytes = test_malloc(2 * files[0].size);
    memcpy(bytes, files[0].bytes, AT_FIRST_BLOCK);
    for (size_t i = 0; i < sizeof orders / sizeof *orders; i++) {
        size_t size = AT_FIRST_BLOCK;
        for (const char *name = orders[i]; *name; name++) {
            bool other = *name >= 'a';
            size_t block = (size_t)(*name - (other ? 'a' : '0'));
            memcpy(bytes + size, files[other].bytes + starts[block],
                   starts[block + 1] - starts[block]);
            size += starts[block + 1] - starts[block];
        }
        write_contents(bytes, size);
        assert_int_equal(try_to_load(MAP, NULL, PATH, COUNT), i == 0 ? ROOK_OK : ROOK_CORRUPT);
    }
    test_free(bytes);
    free(files[0].bytes);
    free(files[1].bytes);
}

static rook_status refusal_with_field(enum kind kind, size_t offset, uint32_t number)
{
    struct contents file = read_contents(pinned_path(kind));
    store_number(file.bytes + offset, number, sizeof number);
    reseal(file.bytes, file.size);
    write_contents(file.bytes, file.size);
    free(file.bytes);
    return refusal_of(kind, PATH);
}

static void another_kind_or_a_later_version_is_named(void **state)
{
    (void)state;
    for (enum kind kind = MAP; kind <= DICT; kind++) {
        for (enum kind other = MAP; other <= DICT; other++)
            assert_true(other == kind || refusal_of(kind, pinned_path(other)) == ROOK_WRONG_KIND);
        assert_int_equal(refusal_of(kind, CORPUS "../../perfect/corpus/version-1.rook"),
                         ROOK_WRONG_KIND);
        assert_int_equal(refusal_with_field(kind, AT_KIND, 99), ROOK_WRONG_KIND);
        assert_int_equal(refusal_with_field(kind, AT_KEY_SIZE, 9), ROOK_WRONG_KIND);
        assert_int_equal(refusal_with_field(kind, AT_VALUE_SIZE, 9), ROOK_WRONG_KIND);
        assert_int_equal(refusal_with_field(kind, AT_VERSION, 2), ROOK_NEWER_VERSION);
        assert_int_equal(refusal_with_field(kind, AT_VERSION, 0), ROOK_CORRUPT);
    }
    rook_flat *flat = NULL;
    assert_int_equal(rook_flat_load(NULL, 8, 8, pinned_path(MAP), &flat), ROOK_WRONG_KIND);
}

static void a_forged_size_or_count_takes_no_memory(void **state)
{
    static const uint32_t lies[] = {0,       1,       PINNED_ENTRIES - 1, PINNED_ENTRIES + 1,
                                    1 << 20, 1 << 30, UINT32_MAX};
    for (size_t i = 0; i < sizeof lies / sizeof *lies; i++) {
        for (size_t field = 0; field < BLOCK_HEAD; field += sizeof *lies)
            assert_int_equal(refusal_with_field(kind_of(state), AT_FIRST_BLOCK + field, lies[i]),
                             ROOK_CORRUPT);
    }
}

static void a_forged_record_is_damage(void **state)
{
    (void)state;
    static const char *const heads[] = {
        "\x81\x80\x40\1",                             /* a key over the limit */
        "\1\x80\x80\x80\x80\4",                       /* the largest value, which is not there */
        "\1\xff\xff\xff\xff\xff\xff\xff\xff\xff\1",   /* a sum that wraps */
        "\x80\x80\x80\x80\x80\x80\x80\x80\x80\2\2",   /* a number that wraps */
        "\x80\x80\x80\x80\x80\x80\x80\x80\x80\x80\1", /* one that goes on */
        "\1\x80",
    };
    struct contents file = read_contents(pinned_path(DICT));
    for (size_t i = 0; i < sizeof heads / sizeof *heads; i++) {
        size_t size = strlen(heads[i]) + 2;
        unsigned char *block = memset(file.bytes + AT_FIRST_BLOCK, 0, file.size);
        store_64(block, UINT64_C(1) << 32 | size);
        memset(block + BLOCK_HEAD, 0x80, size);
        memcpy(block + BLOCK_HEAD, heads[i], strlen(heads[i]));
        size += AT_FIRST_BLOCK + 2 * EMPTY_BLOCK;
        reseal(file.bytes, size);
        assert_corrupt(DICT, file.bytes, size, EBADMSG);
    }
    free(file.bytes);
}

/* It has the size for its block, but takes no room on the disk. */
static void a_sparse_file_takes_no_memory(void **state)
{
    (void)state;
    enum { SIZE = 8 << 20 };
    struct contents file = read_contents(pinned_path(DICT));
    store_64(file.bytes + AT_FIRST_BLOCK, UINT64_C(1) << 32 | SIZE);
    write_contents(file.bytes, file.size);
    assert_int_equal(truncate(PATH, AT_FIRST_BLOCK + SIZE + 2 * EMPTY_BLOCK), 0);
    assert_int_equal(refusal_of(DICT, PATH), ROOK_CORRUPT);
    free(file.bytes);
}

static void a_file_that_changes_after_its_check_is_damage(void **state)
{
    (void)state;
    struct contents file = read_contents(pinned_path(DICT));
    write_contents(file.bytes, file.size);
    rook_file_reader *reader = NULL;
    assert_int_equal(rook_file_reader_open(NULL, PATH, &reader), ROOK_OK);

    file.bytes[file.size - EMPTY_BLOCK - SUM_BYTES - 1] ^= 1;
    FILE *stream = fopen(PATH, "r+b");
    require(stream && fwrite(file.bytes, 1, file.size, stream) == file.size && fclose(stream) == 0);
    assert_int_equal(rook_file_reader_next(reader, NULL, NULL), ROOK_CORRUPT);
    assert_int_equal(rook_file_reader_next(reader, NULL, NULL), ROOK_CORRUPT);
    rook_file_reader_close(reader);
    free(file.bytes);
}

static void what_is_not_a_saved_table_says_so(void **state)
{
    enum kind kind = kind_of(state);
    static const char zeros[4096];
    static const char prose[] = "This is a line of text, and longer than the header of a table.\n";
    assert_corrupt(kind, zeros, sizeof zeros, EMEDIUMTYPE);
    assert_corrupt(kind, prose, sizeof prose, EMEDIUMTYPE);
    assert_corrupt(kind, prose, 1, EMEDIUMTYPE);
    assert_true(refusal_of(kind, "missing") == ROOK_IO && errno == ENOENT);
    assert_true(refusal_of(kind, ".") == ROOK_IO && errno == EISDIR);

    require(unlink(PATH) == 0 && mkfifo(PATH, S_IRUSR | S_IWUSR) == 0);
    assert_true(refusal_of(kind, PATH) == ROOK_CORRUPT && errno == EMEDIUMTYPE);
    struct subject subject = subject_create(kind, NULL, 1);
    assert_true(subject_save(subject, PATH) == ROOK_IO && errno == EINVAL);
    assert_true(subject_save(subject, ".") == ROOK_IO && errno == EISDIR);
    assert_true(subject_save(subject, "missing/table") == ROOK_IO && errno == ENOENT);
    subject_destroy(subject);
    assert_int_equal(unlink(PATH), 0);
}

#define ON_EACH_FILE(test)                                            \
    KIND_TEST(test, "map", MAP), KIND_TEST(test, "flat", FIXED_FLAT), \
        KIND_TEST(test, "flat with strings", STRING_FLAT), KIND_TEST(test, "dict", DICT)

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_KIND(version_1_loads_as_it_always_did),
        cmocka_unit_test(a_file_is_as_the_manual_says),
        ON_EACH_FILE(every_truncation_and_trailing_bytes_are_damage),
        ON_EACH_FILE(a_change_to_any_byte_is_found),
        cmocka_unit_test(blocks_out_of_place_are_damage),
        cmocka_unit_test(another_kind_or_a_later_version_is_named),
        ON_EACH_FILE(a_forged_size_or_count_takes_no_memory),
        cmocka_unit_test(a_forged_record_is_damage),
        cmocka_unit_test(a_sparse_file_takes_no_memory),
        cmocka_unit_test(a_file_that_changes_after_its_check_is_damage),
        ON_EACH_FILE(what_is_not_a_saved_table_says_so),
    };
    return cmocka_run_group_tests(tests, enter_new_directory, leave_directory);
}
