/*
 * Every size of key and value. The caller's buffers lie against pages that fault, or at odd
 * addresses among guard bytes, so a call that touches one byte too many fails.
 */
#include "fixture.h"

#include <sys/mman.h>
#include <unistd.h>

enum { GUARD = 0x5a, MARGIN = 16, LONGEST_STRING = 300, KEYS = 12 };

/* Sanitizers are slow, so under them each key size meets only some of the value sizes. */
enum { STRIDE = UNDER_ASAN ? 7 : 1 };

/* A page between two that fault. */
struct fenced {
    unsigned char *page;
    unsigned char *bytes;
    size_t size;
};

static size_t page_size;
static struct fenced key_buffer, input, output;

static struct fenced map_fenced(void)
{
    unsigned char *pages = mmap(NULL, 3 * page_size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    require(pages != MAP_FAILED &&
            mprotect(pages + page_size, page_size, PROT_READ | PROT_WRITE) == 0);
    return (struct fenced){.page = memset(pages + page_size, GUARD, page_size),
                           .bytes = pages + page_size};
}

static void require_guards(const struct fenced *buffer)
{
    size_t start = (size_t)(buffer->bytes - buffer->page);
    size_t end = start + buffer->size;
    for (size_t i = 1; i <= MARGIN; i++) {
        require(i > start || buffer->page[start - i] == GUARD);
        require(end + i > page_size || buffer->page[end + i - 1] == GUARD);
    }
}

/* By `turn`: at the page's start, at its end, or at some odd address. */
static unsigned char *place(struct fenced *buffer, size_t size, uint64_t turn)
{
    require_guards(buffer);
    memset(buffer->bytes, GUARD, buffer->size);
    size_t offsets[] = {0, page_size - size, MARGIN + 1 + turn / 3 % 4 * 2};
    buffer->size = size;
    return buffer->bytes = buffer->page + offsets[turn % 3];
}

/* No byte of a value is like its neighbour, so one that is lost or moved shows. */
static void fill(unsigned char *bytes, size_t size, uint64_t number)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] = (unsigned char)(number * 29 + i * 7 + 1);
}

static bool is_filled(const void *bytes, size_t size, uint64_t number)
{
    unsigned char expected[LONGEST_STRING];
    fill(expected, size, number);
    return memcmp(bytes, expected, size) == 0;
}

static void *placed(struct fenced *buffer, size_t size, uint64_t number, uint64_t turn)
{
    fill(place(buffer, size, turn), size, number);
    return buffer->bytes;
}

/* Takes the key through every call, and leaves it with the value of its own number. */
static void use_key(const struct fixture *f, uint64_t number)
{
    size_t size = f->shape.value_size;
    rook_bytes key = {placed(&key_buffer, f->shape.key_size, number, number), f->shape.key_size};
    void *out = place(&output, size, number);
    bool found = false;

    require(rook_flat_insert(f->flat, key, placed(&input, size, 1, number), out) == ROOK_OK);
    require(rook_flat_insert(f->flat, key, placed(&input, size, 2, number), out) == ROOK_EXISTS);
    require(is_filled(out, size, 1));
    require(rook_flat_put(f->flat, key, input.bytes, NULL, NULL) == ROOK_OK);
    require(rook_flat_get(f->flat, key, out) && is_filled(out, size, 2));
    require(rook_flat_put(f->flat, key, placed(&input, size, 3, number), NULL, NULL) == ROOK_OK);
    require(rook_flat_get_many(f->flat, &key, 1, out, &found) && is_filled(out, size, 3));
    require(rook_flat_put(f->flat, key, placed(&input, size, 4, number), out, &found) == ROOK_OK);
    require(found && is_filled(out, size, 3));
    require(rook_flat_remove(f->flat, key, out) == ROOK_OK && is_filled(out, size, 4));

    bool sums = size > 0 && size % sizeof(uint64_t) == 0;
    rook_status status = rook_flat_add(f->flat, key, placed(&input, size, 5, number), out);
    require(status == (sums ? ROOK_OK : ROOK_INVALID));
    require(!sums ||
            (is_value(f, out, 0) && rook_flat_get(f->flat, key, out) && is_filled(out, size, 5)));

    require(update_to(f, key, ROOK_FLAT_STORE, ~number) == ROOK_OK);
    require(update_to(f, key, ROOK_FLAT_STORE, number - KEYS) == ROOK_OK);
    require(rook_flat_get(f->flat, key, out) && is_value(f, out, number - KEYS));
    require(rook_flat_put(f->flat, key, placed(&input, size, number, number), NULL, NULL) ==
            ROOK_OK);
}

struct visits {
    struct test_shape shape;
    unsigned seen; /* a bit for each key */
};

static void note_visit(rook_bytes key, const void *value, void *context)
{
    struct visits *visits = context;
    require(key.size == visits->shape.key_size && (uintptr_t)value % 16 == 0);
    unsigned number = 0;
    while (number < KEYS && !is_filled(key.data, key.size, number))
        number++;
    require(number < KEYS && is_filled(value, visits->shape.value_size, number));
    require(!(visits->seen >> number & 1));
    visits->seen |= 1U << number;
}

/* The reservation has every entry copied. In a read section the table is destroyed with no wait. */
static void use_shape(struct test_shape shape)
{
    struct fixture f;
    fixture_open(&f, shape, DEFAULTS);
    for (uint64_t number = 0; number < KEYS; number++)
        use_key(&f, number);
    require(rook_flat_reserve(f.flat, 4 * KEYS) == ROOK_OK);

    struct visits visits = {shape, 0};
    scan_all(&f, note_visit, &visits);
    require(visits.seen == (1U << KEYS) - 1);
    rook_read_begin();
    fixture_close(&f);
    rook_read_end();
}

static void every_fixed_key_size_works_with_every_value_size(void **state)
{
    (void)state;
    for (size_t key = 1; key <= ROOK_FLAT_MAX_KEY; key++) {
        for (size_t value = key % STRIDE; value <= ROOK_FLAT_MAX_VALUE; value += STRIDE)
            use_shape((struct test_shape){key, value, false});
    }
    assert_int_equal(rook_barrier(), ROOK_OK);
}

static void every_string_size_and_every_value_size_work(void **state)
{
    (void)state;
    const size_t values[] = {0, 8, 16, 32, 21};
    for (size_t key = 1; key <= LONGEST_STRING; key++) {
        for (size_t i = 0; i < sizeof values / sizeof *values; i++)
            use_shape((struct test_shape){key, values[i], true});
    }
    for (size_t value = 0; value <= ROOK_FLAT_MAX_VALUE; value++) {
        use_shape((struct test_shape){15, value, true});
        use_shape((struct test_shape){16, value, true});
    }
    assert_int_equal(rook_barrier(), ROOK_OK);
}

/* Among zeros and among ones: a key with any one bit changed is another key. */
static void tell_bits_apart(struct test_shape shape)
{
    struct fixture f;
    fixture_open(&f, shape, DEFAULTS);
    unsigned char bytes[ROOK_FLAT_MAX_KEY];
    rook_bytes key = {bytes, shape.key_size};
    for (int filler = 0; filler <= 0xff; filler += 0xff) {
        memset(bytes, filler, sizeof bytes);
        require(rook_flat_insert(f.flat, key, VALUE(0), NULL) == ROOK_OK);
        for (size_t bit = 0; bit < 8 * key.size; bit++) {
            bytes[bit / 8] ^= (unsigned char)(1 << bit % 8);
            require(rook_flat_insert(f.flat, key, VALUE(0), NULL) == ROOK_OK);
            bytes[bit / 8] = (unsigned char)filler;
        }
    }
    fixture_close(&f);
}

static void every_bit_of_a_key_counts(void **state)
{
    (void)state;
    rook_read_begin();
    for (size_t size = 1; size <= ROOK_FLAT_MAX_KEY; size++) {
        tell_bits_apart((struct test_shape){size, 8, false});
        tell_bits_apart((struct test_shape){size, 8, true});
    }
    rook_read_end();
    assert_int_equal(rook_barrier(), ROOK_OK);
}

static void require_size_for_value(rook_bytes key, const void *value, void *fixture)
{
    require(number_of(fixture, value) == key.size);
    for (size_t i = 0; i < key.size; i++)
        require(((const char *)key.data)[i] == 0);
}

static void strings_of_zeros_from_empty_to_the_limit_are_all_distinct(void **state)
{
    (void)state;
    struct fixture f;
    fixture_open_counted(&f, (struct test_shape){0, 8, true}, DEFAULTS);
    char *zeros = calloc(ROOK_DICT_MAX_KEY, 1);
    const size_t large[] = {65535, 65536, ROOK_DICT_MAX_KEY - 1, ROOK_DICT_MAX_KEY};
    size_t count = LONGEST_STRING + sizeof large / sizeof *large;
    for (size_t i = 0; i < count; i++) {
        rook_bytes key = {zeros, i < LONGEST_STRING ? i : large[i - LONGEST_STRING]};
        assert_int_equal(rook_flat_insert(f.flat, key, VALUE(key.size), NULL), ROOK_OK);
        assert_true(rook_flat_get(f.flat, key, NULL));
    }
    free(zeros);

    assert_int_equal(rook_flat_insert(f.flat, (rook_bytes){NULL, 0}, VALUE(0), NULL), ROOK_EXISTS);
    assert_int_equal(scanned_size(&f), count);
    scan_all(&f, require_size_for_value, &f);
    fixture_close(&f);
}

int main(void)
{
    page_size = (size_t)sysconf(_SC_PAGESIZE);
    key_buffer = map_fenced();
    input = map_fenced();
    output = map_fenced();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_fixed_key_size_works_with_every_value_size),
        cmocka_unit_test(every_string_size_and_every_value_size_work),
        cmocka_unit_test(every_bit_of_a_key_counts),
        cmocka_unit_test(strings_of_zeros_from_empty_to_the_limit_are_all_distinct),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
