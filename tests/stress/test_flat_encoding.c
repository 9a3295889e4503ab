/* What the stress of a flat table relies on to see a fault. */
#include "adapter/flat_encoding.h"
#include "base/random.h"
#include "command.h"
#include "scenarios/keys.h"

#include <string.h>

enum { WORD = sizeof(uint64_t), KEYS = 3000 };

static void every_key_decodes_in_every_shape(void **state)
{
    (void)state;
    struct key_file file;
    struct input_error error;
    write_file("keys", LITERAL("rook\na line that is too long for a slot\n"));
    assert_true(key_file_load("keys", &file, &error));

    for (size_t i = 0; i < FLAT_SHAPE_COUNT; i++) {
        struct flat_shape shape = flat_shapes[i];
        assert_int_equal(has_string_keys(shape), i < STRING_SHAPE_COUNT);
        for (size_t place = 0; place < KEYS; place++) {
            struct flat_key room;
            uint64_t key = pool_key(&file, place);
            uint64_t decoded = ~key;
            rook_bytes bytes = flat_key_encode(shape, &file, key, &room);
            assert_true(flat_key_decode(shape, &file, bytes, &decoded));
            assert_int_equal(decoded, key);
            if (!has_string_keys(shape))
                assert_int_equal(bytes.size, shape.key_size);
            else if (place < file.count)
                assert_true(same_bytes(bytes, file.lines[place]));
        }
    }
    key_file_free(&file);
}

static void assert_lengths(size_t kind, size_t least, size_t most)
{
    bool seen[LONGEST_MADE_UP_KEY + 1] = {0};
    for (uint64_t key = 0; key < KEYS; key++) {
        struct flat_key room;
        size_t size = flat_key_encode((struct flat_shape){kind, WORD}, NULL, key, &room).size;
        assert_in_range(size, least, most);
        seen[size] = true;
    }
    for (size_t size = least; size <= most; size++)
        assert_true(seen[size] || size == 1); /* a line feed alone would be a second 0 */
}

static void strings_come_in_each_length_of_their_kind(void **state)
{
    (void)state;
    assert_lengths(SHORT_STRINGS, 0, 15);
    assert_lengths(LONG_STRINGS, 16, 100);
    assert_lengths(MIXED_STRINGS, 0, 31);
}

static void a_value_torn_at_any_word_does_not_decode(void **state)
{
    (void)state;
    for (size_t size = WORD; size <= ROOK_FLAT_MAX_VALUE; size++) {
        unsigned char old[ROOK_FLAT_MAX_VALUE];
        unsigned char new[ROOK_FLAT_MAX_VALUE];
        uint64_t value = 0;
        flat_value_encode((struct entry){7, 41}, size, old);
        flat_value_encode((struct entry){7, 42}, size, new);
        assert_true(flat_value_decode(7, size, new, &value) && value == 42);
        assert_false(flat_value_decode(8, size, new, &value) && value == 42);

        for (size_t start = 0; size > WORD && start < size; start += WORD) {
            unsigned char torn[ROOK_FLAT_MAX_VALUE];
            memcpy(torn, new, size);
            memcpy(torn + start, old + start, size - start < WORD ? size - start : WORD);
            assert_false(flat_value_decode(7, size, torn, &value));
        }
    }
}

static void adding_word_by_word_adds_the_values(void **state)
{
    (void)state;
    enum { WORDS = ROOK_FLAT_MAX_VALUE / WORD };
    uint64_t random = 1;
    uint64_t sum[WORDS] = {0};
    uint64_t expected = 0;
    for (size_t i = 0; i < KEYS; i++) {
        uint64_t deltas[WORDS];
        uint64_t value = random_next(&random);
        flat_value_encode((struct entry){7, value}, sizeof deltas, deltas);
        expected += value;
        for (size_t word = 0; word < WORDS; word++)
            sum[word] += deltas[word];
        assert_true(flat_value_decode(7, sizeof sum, sum, &value) && value == expected);
    }
}

static void a_shape_is_read_back_from_its_name(void **state)
{
    (void)state;
    for (size_t i = 0; i < FLAT_SHAPE_COUNT; i++) {
        struct flat_shape shape;
        assert_true(flat_shape_parse(flat_shape_name(flat_shapes[i]).text, &shape));
        assert_memory_equal(&shape, &flat_shapes[i], sizeof shape);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_key_decodes_in_every_shape),
        cmocka_unit_test(strings_come_in_each_length_of_their_kind),
        cmocka_unit_test(a_value_torn_at_any_word_does_not_decode),
        cmocka_unit_test(adding_word_by_word_adds_the_values),
        cmocka_unit_test(a_shape_is_read_back_from_its_name),
    };
    return cmocka_run_group_tests(tests, enter_scratch_folder, leave_scratch_folder);
}
