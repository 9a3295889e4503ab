#include "fixture.h"

#include "flat/calls.h"
#include "support/invariants.h"

enum { WORD = sizeof(uint64_t), FILLER = 'k' };

static void create(struct fixture *fixture, struct test_shape shape, const rook_options *options)
{
    size_t key_size = shape.strings ? ROOK_FLAT_STRING : shape.key_size;
    fixture->shape = shape;
    assert_int_equal(rook_flat_create(options, key_size, shape.value_size, &fixture->flat),
                     ROOK_OK);
}

void fixture_open(struct fixture *fixture, struct test_shape shape, rook_options options)
{
    counting_init(&fixture->counting);
    create(fixture, shape, &options);
}

void fixture_open_counted(struct fixture *fixture, struct test_shape shape, rook_options options)
{
    counting_init(&fixture->counting);
    options.allocator = &fixture->counting.allocator;
    create(fixture, shape, &options);
}

void fixture_close(struct fixture *fixture)
{
    const char *fault = broken_invariant(&fixture->flat->base.table, rook_flat_size(fixture->flat));
    if (fault)
        fail_msg("%s", fault);
    rook_flat_destroy(fixture->flat);
    assert_int_equal(fixture->counting.blocks, 0);
}

rook_bytes key_for(size_t size, uint64_t number, struct key_room *room)
{
    memset(room->bytes, FILLER, sizeof room->bytes);
    number = __builtin_bswap64(number);
    memcpy(room->bytes + sizeof room->bytes - WORD, &number, WORD);
    return (rook_bytes){room->bytes + sizeof room->bytes - size, size};
}

uint64_t number_in(rook_bytes key)
{
    uint64_t number = 0;
    for (size_t i = key.size - min_size(key.size, WORD); i < key.size; i++)
        number = number << 8 | ((const unsigned char *)key.data)[i];
    return number;
}

const uint64_t *value_for(uint64_t number, struct value *room)
{
    for (size_t i = 0; i < sizeof room->words / WORD; i++)
        room->words[i] = number * (1 + 2 * i * MIX_FIRST);
    return room->words;
}

bool is_value(const struct fixture *fixture, const void *value, uint64_t number)
{
    struct value room;
    return memcmp(value, value_for(number, &room), fixture->shape.value_size) == 0;
}

uint64_t number_of(const struct fixture *fixture, const void *value)
{
    uint64_t number = 0;
    memcpy(&number, value, WORD);
    require(fixture->shape.value_size >= WORD && is_value(fixture, value, number));
    return number;
}

bool holds(const struct fixture *fixture, uint64_t key, uint64_t value)
{
    struct value found;
    return rook_flat_get(fixture->flat, KEY(fixture, key), &found) &&
           is_value(fixture, &found, value);
}

bool is_absent(const struct fixture *fixture, uint64_t key)
{
    return !rook_flat_get(fixture->flat, KEY(fixture, key), NULL);
}

void insert_range(const struct fixture *fixture, uint64_t first, uint64_t end)
{
    for (uint64_t key = first; key < end; key++)
        require(rook_flat_insert(fixture->flat, KEY(fixture, key), VALUE(key), NULL) == ROOK_OK);
}

void remove_range(const struct fixture *fixture, uint64_t first, uint64_t end)
{
    for (uint64_t key = first; key < end; key++)
        require(rook_flat_remove(fixture->flat, KEY(fixture, key), NULL) == ROOK_OK);
}

void require_range(const struct fixture *fixture, uint64_t first, uint64_t end)
{
    for (uint64_t key = first; key < end; key++)
        require(holds(fixture, key, key));
}

struct order {
    rook_flat_action action;
    const void *value;
    size_t size;
};

static rook_flat_action obey(void *value, bool present, void *context)
{
    (void)present;
    const struct order *order = context;
    memcpy(value, order->value, order->size);
    return order->action;
}

rook_status update_to(const struct fixture *fixture, rook_bytes key, rook_flat_action action,
                      uint64_t value)
{
    struct order order = {action, VALUE(value), fixture->shape.value_size};
    return rook_flat_update(fixture->flat, key, obey, &order);
}

void scan_all(const struct fixture *fixture, visitor *visit, void *context)
{
    rook_cursor cursor = {{0}};
    rook_status status = ROOK_OK;
    while (status == ROOK_OK)
        status = rook_flat_scan(fixture->flat, &cursor, visit, context);
    require(status == ROOK_DONE);
}

static void count_visit(rook_bytes key, const void *value, void *count)
{
    (void)key;
    (void)value;
    ++*(size_t *)count;
}

size_t scanned_size(const struct fixture *fixture)
{
    size_t count = 0;
    scan_all(fixture, count_visit, &count);
    return count;
}

rook_statistics statistics_of(const struct fixture *fixture)
{
    rook_statistics statistics = ROOK_STATISTICS_INIT;
    require(rook_flat_statistics(fixture->flat, &statistics) == ROOK_OK);
    return statistics;
}

uint64_t hash_of(const struct fixture *fixture, rook_bytes key)
{
    struct key prepared;
    key_prepare(fixture->flat->base.shape, fixture->flat->base.secret, key, &prepared);
    return prepared.hash;
}

uint64_t secret_word(const struct fixture *fixture, size_t index)
{
    return fixture->flat->base.secret[index];
}

size_t slots_examined(const struct fixture *fixture, rook_bytes key)
{
    const struct flat_table *flat = &fixture->flat->base;
    struct key prepared;
    key_prepare(flat->shape, flat->secret, key, &prepared);

    READ_SECTION();
    const struct flat_segment *segment = flat_of(current_segment(&flat->table, prepared.hash));
    struct place place = flat_locate(flat->shape, segment, &prepared);
    size_t home = home_among(segment->homes, prepared.hash);
    if (place.kind == NOWHERE)
        return segment->header.slots;
    return place.position + (place.position < home ? segment->header.slots : 0) - home + 1;
}
