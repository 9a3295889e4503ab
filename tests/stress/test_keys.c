#include "adapter/encoding.h"
#include "cli/text.h"
#include "command.h"
#include "scenarios/keys.h"

#include <string.h>
#include <unistd.h>

static bool load(rook_bytes contents, struct key_file *file, struct input_error *error)
{
    write_file("keys", contents);
    return key_file_load("keys", file, error);
}

static void every_way_of_saving_a_file_gives_the_same_keys(void **state)
{
    (void)state;
    const rook_bytes keys[] = {LITERAL("a b"), LITERAL("\xc3\xa9")};
    const rook_bytes variants[] = {
        LITERAL("a b\n\xc3\xa9\n"),
        LITERAL("a b\n\xc3\xa9"),
        LITERAL("a b\r\n\xc3\xa9\r\n"),
        LITERAL("a b\r\xc3\xa9\r"),
        LITERAL("\357\273\277a b\n\xc3\xa9\n"),
        LITERAL("\n\na b\n \t\r\n\xc3\xa9\n\n"),
        LITERAL("a b\na b\r\n\xc3\xa9\na b"),
    };
    for (size_t i = 0; i < sizeof variants / sizeof *variants; i++) {
        struct key_file file;
        struct input_error error;
        struct spelling room;
        assert_true(load(variants[i], &file, &error));
        assert_int_equal(file.count, 2);
        for (size_t place = 0; place < sizeof keys / sizeof *keys; place++)
            assert_true(same_bytes(spell_key(&file, pool_key(&file, place), &room), keys[place]));
        key_file_free(&file);
    }
}

static void assert_refused(rook_bytes contents, size_t line, const char *cause)
{
    struct key_file file;
    struct input_error error;
    assert_false(load(contents, &file, &error));
    assert_int_equal(error.line, line);
    assert_says(error.message, cause);
}

static void what_cannot_be_read_is_refused_by_name(void **state)
{
    (void)state;
    assert_refused(LITERAL(""), 0, "no keys");
    assert_refused(LITERAL("\xef\xbb\xbf\r\n"), 0, "no keys");
    assert_refused(LITERAL("a\nb\0\n"), 2, "save it as UTF-8");
    assert_refused(LITERAL("\377\376a\0\n\0"), 1, "save it as UTF-8");
    assert_refused(LITERAL("\376\377\0a\0\n"), 1, "save it as UTF-8");

    static char long_line[2 + KEY_FILE_MAX_LINE + 1];
    memset(long_line, 'x', sizeof long_line);
    long_line[1] = '\n';
    assert_refused((rook_bytes){long_line, sizeof long_line}, 2, "the limit is 1048576");

    struct key_file file;
    struct input_error error;
    assert_int_equal(truncate("keys", ((off_t)TEXT_MAX_MIB << 20) + 1), 0);
    assert_false(key_file_load("keys", &file, &error));
    assert_says(error.message, "256 MiB");
}

static void bytes_are_kept_whatever_their_encoding(void **state)
{
    (void)state;
    struct key_file file;
    struct input_error error;
    assert_true(load(LITERAL("\377\376caf\xe9\n"), &file, &error));
    assert_true(same_bytes(file.lines[0], LITERAL("\377\376caf\xe9")));
    key_file_free(&file);
}

static void each_key_of_the_pool_has_one_place(void **state)
{
    (void)state;
    struct key_file file;
    struct input_error error;
    size_t found;
    assert_true(load(LITERAL("rook\ncrow\n"), &file, &error));

    for (size_t place = 0; place < pool_size(&file); place++)
        assert_true(pool_place(&file, pool_key(&file, place), &found) && found == place);
    assert_true(pool_place(&file, 0, &found) && pool_place(&file, UINT64_MAX, &found));
    assert_false(pool_place(&file, LEAST_POOL_SIZE - 1, &found));
    key_file_free(&file);
}

static void a_value_decodes_only_whole_and_under_its_own_key(void **state)
{
    (void)state;
    struct encoded_value room;
    struct entry entry;
    rook_bytes key = LITERAL("rook");
    rook_bytes value = value_encode(key, (struct entry){1, 2}, &room);

    assert_true(value_decode(key, value, &entry) && entry.key == 1 && entry.value == 2);
    assert_false(value_decode(LITERAL("crow"), value, &entry));
    assert_false(value_decode(key, (rook_bytes){value.data, value.size - 1}, &entry));
    for (size_t i = 0; i < value.size; i++) {
        struct encoded_value torn = room;
        ((unsigned char *)&torn)[i] ^= 1;
        assert_false(value_decode(key, (rook_bytes){&torn, value.size}, &entry));
    }
    value_poison(value);
    assert_false(value_decode(key, value, &entry));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_way_of_saving_a_file_gives_the_same_keys),
        cmocka_unit_test(what_cannot_be_read_is_refused_by_name),
        cmocka_unit_test(bytes_are_kept_whatever_their_encoding),
        cmocka_unit_test(each_key_of_the_pool_has_one_place),
        cmocka_unit_test(a_value_decodes_only_whole_and_under_its_own_key),
    };
    return cmocka_run_group_tests(tests, enter_scratch_folder, leave_scratch_folder);
}
