/* What a table keeps across a save and a load, and the memory that they take. */
#include "save/files.h"
#include "support/counting_allocator.h"

#include "base/compiler.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <unistd.h>

enum { MIB = 1 << 20, MANY = 12000 }; /* which fill several blocks */

static rook_options counted(struct counting_allocator *counting)
{
    counting_init(counting);
    return (rook_options){.size = sizeof(rook_options), .allocator = &counting->allocator};
}

static void a_loaded_table_has_the_saved_entries(void **state)
{
    static const size_t counts[] = {0, 1, 65, MANY};
    size_t descriptors = count_entries_of("/proc/self/fd");
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        save_new_subject(kind_of(state), counts[i]);
        assert_int_equal(try_to_load(kind_of(state), NULL, PATH, counts[i]), ROOK_OK);
    }
    assert_int_equal(count_entries_of("/proc/self/fd"), descriptors);
}

static void a_file_loads_into_any_engine_and_seed(void **state)
{
    enum { COUNT = 2000 };
    static const enum kind kinds[] = {MAP, COLLIDING_DICT};
    rook_options options = options_of(state);
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++) {
        options.seed = 1;
        struct subject subject = subject_create(kinds[i], &options, COUNT);
        assert_int_equal(subject_save(subject, PATH), ROOK_OK);
        subject_destroy(subject);
        assert_int_equal(try_to_load(kinds[i], &options, PATH, COUNT), ROOK_OK);
        assert_int_equal(try_to_load(kinds[i] == MAP ? MAP : DICT, NULL, PATH, COUNT), ROOK_OK);

        save_new_subject(kinds[i], COUNT);
        assert_int_equal(try_to_load(kinds[i], &options, PATH, COUNT), ROOK_OK);
    }
}

static size_t bytes_when_emptied(enum kind kind, size_t capacity)
{
    struct subject subject;
    rook_options options = {.size = sizeof options, .capacity = capacity};
    assert_int_equal(subject_load(kind, &options, PATH, &subject), ROOK_OK);
    assert_int_equal(subject_usage(subject).resizes, 0);
    for (size_t i = 0; i < MANY; i++)
        subject_remove(subject, i);
    size_t bytes = subject_usage(subject).bytes;
    subject_destroy(subject);
    return bytes;
}

static void a_load_reserves_room_but_keeps_only_its_capacity(void **state)
{
    save_new_subject(kind_of(state), MANY);
    assert_in_range(bytes_when_emptied(kind_of(state), 0), 1, MANY);
    assert_in_range(bytes_when_emptied(kind_of(state), MANY / 2), 8 * MANY, 100 * MANY);
}

static void a_table_that_was_filled_to_max_bytes_loads_within_them(void **state)
{
    for (size_t max_bytes = 20000; max_bytes < 700000; max_bytes += max_bytes * 2 / 3) {
        rook_options options = {.size = sizeof options, .max_bytes = max_bytes, .seed = 1};
        struct subject subject = subject_create(kind_of(state), &options, 0);
        size_t count = 0;
        while (subject_put(subject, count, 0) == ROOK_OK)
            count++;
        assert_int_equal(subject_save(subject, PATH), ROOK_OK);
        subject_destroy(subject);

        options.seed = 2;
        assert_int_equal(subject_load(kind_of(state), &options, PATH, &subject), ROOK_OK);
        assert_int_equal(subject_usage(subject).entries, count);
        assert_in_range(subject_usage(subject).bytes, 1, max_bytes);
        subject_destroy(subject);

        options.max_bytes /= 3;
        assert_int_equal(try_to_load(kind_of(state), &options, PATH, count), ROOK_FULL);
    }
}

static void every_failed_allocation_loses_nothing_and_leaves_nothing(void **state)
{
    enum { OLD = 3, COUNT = 60 };
    struct counting_allocator counting;
    rook_options options = counted(&counting);
    size_t descriptors = count_entries_of("/proc/self/fd");
    save_new_subject(kind_of(state), OLD);
    struct subject subject = subject_create(kind_of(state), &options, COUNT);

    rook_status status = ROOK_NO_MEMORY;
    for (size_t skip = 0; status != ROOK_OK; skip++) {
        assert_int_equal(status, ROOK_NO_MEMORY);
        assert_int_equal(try_to_load(kind_of(state), NULL, PATH, OLD), ROOK_OK);
        counting_fail_once(&counting, skip);
        status = subject_save(subject, PATH);
        assert_int_equal(count_entries_of("."), 1);
    }
    assert_in_range(counting.refusals, 2, SIZE_MAX);
    subject_destroy(subject);

    for (size_t skip = 0, refusals = 0; refusals != counting.refusals; skip++) {
        refusals = counting.refusals;
        counting_fail_for_good(&counting, skip);
        status = try_to_load(kind_of(state), &options, PATH, COUNT);
        assert_true(status == ROOK_OK ||
                    (status == ROOK_NO_MEMORY && counting.refusals > refusals));
        assert_int_equal(counting.blocks, 0);
    }
    assert_int_equal(count_entries_of("/proc/self/fd"), descriptors);
}

static void count_release(rook_bytes key, rook_bytes value, void *count)
{
    (void)key;
    (void)value;
    ++*(atomic_size_t *)count;
}

static void the_release_hook_serves_only_a_dict_that_has_loaded(void **state)
{
    (void)state;
    enum { COUNT = 1000 };
    atomic_size_t released = 0;
    rook_dict_hooks hooks = {.size = sizeof hooks, .release = count_release, .context = &released};
    rook_dict *dict = NULL;
    save_new_subject(DICT, COUNT);

    rook_options small = {.size = sizeof small, .max_bytes = 80 * COUNT};
    assert_int_equal(rook_dict_load(&small, &hooks, PATH, &dict), ROOK_FULL);
    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(released, 0);

    assert_int_equal(rook_dict_load(NULL, &hooks, PATH, &dict), ROOK_OK);
    rook_dict_destroy(dict);
    assert_int_equal(released, COUNT);
}

static uint64_t constant_hash(rook_bytes key, void *context)
{
    (void)key;
    (void)context;
    return 0;
}

static size_t extra_bytes_to_save(struct subject subject, struct counting_allocator *counting)
{
    assert_int_equal(rook_barrier(), ROOK_OK);
    size_t before = counting->bytes;
    counting->peak_bytes = before;
    assert_int_equal(subject_save(subject, PATH), ROOK_OK);
    assert_int_equal(counting->bytes, before);
    return counting->peak_bytes - before;
}

/* All of them lie in one step of a scan, and under one hash. */
static void large_values_take_memory_one_at_a_time(void **state)
{
    (void)state;
    enum { COUNT = 12, STEP = 130 << 10, LARGEST = (COUNT - 1) * STEP };
    static unsigned char bytes[LARGEST + COUNT];
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (unsigned char)(i % 251);
    struct counting_allocator counting;
    rook_options options = counted(&counting);
    rook_dict_hooks hooks = {.size = sizeof hooks, .hash = constant_hash};
    struct subject subject = {.kind = DICT};
    assert_int_equal(rook_dict_create(&options, &hooks, &subject.dict), ROOK_OK);
    for (size_t i = 0; i < COUNT; i++)
        assert_int_equal(
            rook_dict_put(subject.dict, (rook_bytes){bytes, i}, (rook_bytes){bytes + i, i * STEP}),
            ROOK_OK);
    assert_in_range(extra_bytes_to_save(subject, &counting), LARGEST, LARGEST + MIB);

    counting.byte_limit = counting.bytes + LARGEST;
    assert_int_equal(subject_save(subject, PATH), ROOK_NO_MEMORY);
    subject_destroy(subject);

    options = counted(&counting);
    options.max_bytes = MIB;
    assert_int_equal(rook_dict_load(&options, NULL, PATH, &subject.dict), ROOK_FULL);
    assert_in_range(counting.peak_bytes, 1, MIB);

    options.max_bytes = 0;
    assert_int_equal(rook_dict_load(&options, NULL, PATH, &subject.dict), ROOK_OK);
    assert_in_range(counting.peak_bytes - counting.bytes, 1, LARGEST + MIB);
    rook_read_begin();
    for (size_t i = 0; i < COUNT; i++) {
        rook_bytes value = {0};
        require(rook_dict_find(subject.dict, (rook_bytes){bytes, i}, &value));
        require(value.size == i * STEP && memcmp(value.data, bytes + i, value.size) == 0);
    }
    rook_read_end();
    subject_destroy(subject);
}

static void the_longest_keys_of_a_set_take_memory_one_at_a_time(void **state)
{
    (void)state;
    enum { COUNT = 4 };
    static const unsigned char zeros[ROOK_DICT_MAX_KEY];
    struct counting_allocator counting;
    rook_options options = counted(&counting);
    struct subject subject = {.kind = STRING_FLAT};
    assert_int_equal(rook_flat_create(&options, ROOK_FLAT_STRING, 0, &subject.flat), ROOK_OK);
    for (size_t i = 0; i < COUNT; i++)
        require(!rook_flat_insert(subject.flat, (rook_bytes){zeros, sizeof zeros - i}, NULL, NULL));
    assert_in_range(extra_bytes_to_save(subject, &counting), MIB, 2 * MIB);
    subject_destroy(subject);

    assert_int_equal(rook_flat_load(NULL, ROOK_FLAT_STRING, 0, PATH, &subject.flat), ROOK_OK);
    assert_int_equal(rook_flat_size(subject.flat), COUNT);
    for (size_t i = 0; i < COUNT; i++)
        assert_true(rook_flat_get(subject.flat, (rook_bytes){zeros, sizeof zeros - i}, NULL));
    subject_destroy(subject);
}

static void a_save_borrows_a_fixed_amount(void **state)
{
    struct counting_allocator counting;
    rook_options options = counted(&counting);
    struct subject subject = subject_create(kind_of(state), &options, (size_t)3 * MANY);
    assert_in_range(extra_bytes_to_save(subject, &counting), 1, MIB * 5 / 8);
    subject_destroy(subject);
}

static void *save_and_load(void *kind)
{
    save_new_subject(*(enum kind *)kind, 1000);
    require(try_to_load(*(enum kind *)kind, NULL, PATH, 1000) == ROOK_OK);
    return NULL;
}

static void a_small_stack_will_do(void **state)
{
    if (UNDER_ASAN)
        skip();
    pthread_attr_t attributes;
    pthread_t thread;
    require(pthread_attr_init(&attributes) == 0);
    if (pthread_attr_setstacksize(&attributes, 16 << 10) != 0)
        skip(); /* some processors have a larger minimum */
    require(pthread_create(&thread, &attributes, save_and_load, *state) == 0);
    require(pthread_join(thread, NULL) == 0 && pthread_attr_destroy(&attributes) == 0);
}

static void wrong_arguments_are_refused_before_the_file_is_read(void **state)
{
    (void)state;
    rook_flat *flat = NULL;
    rook_dict *dict = NULL;
    for (enum kind kind = MAP; kind <= DICT; kind++) {
        struct subject subject = subject_create(kind, NULL, 1);
        assert_int_equal(subject_save(subject, NULL), ROOK_INVALID);
        subject_destroy(subject);
        assert_int_equal(subject_save((struct subject){.kind = kind}, PATH), ROOK_INVALID);
        assert_int_equal(try_to_load(kind, NULL, NULL, 0), ROOK_INVALID);
        assert_int_equal(try_to_load(kind, &(rook_options){0}, "missing", 0), ROOK_INVALID);
    }
    assert_int_equal(rook_map_load(NULL, "missing", NULL), ROOK_INVALID);
    assert_int_equal(rook_flat_load(NULL, 8, 8, "missing", NULL), ROOK_INVALID);
    assert_int_equal(rook_dict_load(NULL, NULL, "missing", NULL), ROOK_INVALID);
    assert_int_equal(rook_dict_load(NULL, &(rook_dict_hooks){0}, "missing", &dict), ROOK_INVALID);
    rook_options cuckoo = {.size = sizeof cuckoo, .engine = ROOK_ENGINE_CUCKOO};
    assert_int_equal(rook_flat_load(&cuckoo, 8, 8, "missing", &flat), ROOK_INVALID);
    assert_int_equal(rook_flat_load(NULL, ROOK_FLAT_MAX_KEY + 1, 8, "missing", &flat),
                     ROOK_TOO_LARGE);
    assert_int_equal(rook_flat_load(NULL, 8, SIZE_MAX, "missing", &flat), ROOK_TOO_LARGE);
}

static void records_are_read_from_a_dicts_file_and_written_as_one(void **state)
{
    (void)state;
    save_new_subject(DICT, MANY);
    rook_file_reader *reader = NULL;
    rook_file_writer *writer = NULL;
    assert_int_equal(rook_file_reader_open(NULL, PATH, &reader), ROOK_OK);
    assert_int_equal(rook_file_reader_count(reader), MANY);
    assert_int_equal(unlink(PATH), 0);
    assert_int_equal(rook_file_writer_open(NULL, PATH, &writer), ROOK_OK);

    rook_bytes key;
    rook_bytes value;
    while (rook_file_reader_next(reader, &key, &value) == ROOK_OK) {
        assert_int_equal(rook_file_writer_add(writer, key, value), ROOK_OK);
        if (!key.size) /* a key may come twice */
            assert_int_equal(rook_file_writer_add(writer, key, value), ROOK_OK);
    }
    assert_int_equal(rook_file_reader_next(reader, NULL, NULL), ROOK_DONE);
    assert_int_equal(rook_file_writer_commit(writer), ROOK_OK);
    assert_int_equal(rook_file_writer_commit(writer), ROOK_INVALID);
    assert_int_equal(rook_file_writer_add(writer, (rook_bytes){0}, (rook_bytes){0}), ROOK_INVALID);
    rook_file_writer_close(writer);
    rook_file_reader_close(reader);
    assert_int_equal(try_to_load(DICT, NULL, PATH, MANY), ROOK_OK);
}

static void a_writer_that_has_failed_or_is_dropped_leaves_the_old_file(void **state)
{
    (void)state;
    static const struct {
        rook_bytes key, value;
        rook_status status;
    } cases[] = {
        {{"", ROOK_DICT_MAX_KEY + 1}, {0}, ROOK_TOO_LARGE},
        {{0}, {"", ROOK_DICT_MAX_VALUE + 1}, ROOK_TOO_LARGE},
        {{NULL, 1}, {0}, ROOK_INVALID},
        {{0}, {NULL, 1}, ROOK_INVALID},
        {{0}, {0}, ROOK_OK},
    };
    save_new_subject(DICT, 3);
    rook_file_writer *writer = NULL;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_int_equal(rook_file_writer_open(NULL, PATH, &writer), ROOK_OK);
        assert_int_equal(rook_file_writer_add(writer, cases[i].key, cases[i].value),
                         cases[i].status);
        if (cases[i].status != ROOK_OK)
            assert_int_equal(rook_file_writer_commit(writer), cases[i].status);
        rook_file_writer_close(writer);
        assert_int_equal(try_to_load(DICT, NULL, PATH, 3), ROOK_OK);
    }
    assert_int_equal(rook_file_writer_open(NULL, "missing/table", &writer), ROOK_IO);
    assert_int_equal(errno, ENOENT);
    assert_null(writer);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_KIND(a_loaded_table_has_the_saved_entries),
        ON_EACH_ENGINE_AND_PROBING(a_file_loads_into_any_engine_and_seed),
        KIND_TEST(a_load_reserves_room_but_keeps_only_its_capacity, "map", MAP),
        KIND_TEST(a_load_reserves_room_but_keeps_only_its_capacity, "flat", FIXED_FLAT),
        KIND_TEST(a_load_reserves_room_but_keeps_only_its_capacity, "dict", DICT),
        ON_EACH_KIND(a_table_that_was_filled_to_max_bytes_loads_within_them),
        ON_EACH_KIND(every_failed_allocation_loses_nothing_and_leaves_nothing),
        cmocka_unit_test(the_release_hook_serves_only_a_dict_that_has_loaded),
        cmocka_unit_test(large_values_take_memory_one_at_a_time),
        cmocka_unit_test(the_longest_keys_of_a_set_take_memory_one_at_a_time),
        KIND_TEST(a_save_borrows_a_fixed_amount, "flat with strings", STRING_FLAT),
        KIND_TEST(a_save_borrows_a_fixed_amount, "dict", DICT),
        ON_EACH_KIND(a_small_stack_will_do),
        cmocka_unit_test(wrong_arguments_are_refused_before_the_file_is_read),
        cmocka_unit_test(records_are_read_from_a_dicts_file_and_written_as_one),
        cmocka_unit_test(a_writer_that_has_failed_or_is_dropped_leaves_the_old_file),
    };
    return cmocka_run_group_tests(tests, enter_new_directory, leave_directory);
}
