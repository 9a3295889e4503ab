#include "contenders/shapes.h"

#include "contenders/keys.h"

const char *const shape_names[SHAPES] = {
    [SHAPE_U64] = "u64",         [SHAPE_WORD_LIST] = "words", [SHAPE_UUID] = "uuid",
    [SHAPE_FLOW] = "flow",       [SHAPE_WORD] = "word",       [SHAPE_URL] = "url",
    [SHAPE_SESSION] = "session", [SHAPE_GROUP] = "group",     [SHAPE_PAGE] = "page",
};

const size_t shape_most_bytes[SHAPES] = {
    [SHAPE_U64] = 96,      [SHAPE_WORD_LIST] = 192, [SHAPE_UUID] = 128,
    [SHAPE_FLOW] = 192,    [SHAPE_WORD] = 192,      [SHAPE_URL] = 256,
    [SHAPE_SESSION] = 320, [SHAPE_GROUP] = 320,     [SHAPE_PAGE] = 448,
};

/* A bijection on 40 bits that looks random. */
static uint64_t scramble(uint64_t index)
{
    const uint64_t mask = (UINT64_C(1) << 40) - 1;
    uint64_t bits = index * UINT64_C(0x9e3779b97f4a7c15) & mask;
    return (bits ^ bits >> 20) * UINT64_C(0xbf58476d1ce4e5b9) & mask;
}

static size_t write_number(uint64_t index, char *key)
{
    uint64_t number = key_of(index);
    memcpy(key, &number, sizeof number);
    return sizeof number;
}

static size_t write_uuid(uint64_t index, char *key)
{
    uint64_t halves[] = {key_of(index), key_of(key_of(index))};
    memcpy(key, halves, FIXED_KEY_SIZE);
    return FIXED_KEY_SIZE;
}

/* TCP from any port of a client in 10.0.0.0/8 to one of 256 web servers. */
static size_t write_flow(uint64_t index, char *key)
{
    uint64_t client = scramble(index);
    struct {
        uint32_t source, destination;
        uint16_t source_port, destination_port;
        uint32_t protocol;
    } flow = {
        .source = UINT32_C(0x0a000000) | (uint32_t)(client >> 16),
        .destination = UINT32_C(0xc0000200) | (uint32_t)(key_of(index) >> 56),
        .source_port = (uint16_t)client,
        .destination_port = 443,
        .protocol = 6,
    };
    _Static_assert(sizeof flow == FIXED_KEY_SIZE, "a flow has no padding");
    memcpy(key, &flow, sizeof flow);
    return sizeof flow;
}

/*
 * The list is taken in a scattered order, or Zipf's hottest keys would be its first, short words.
 * Later passes add their number after a line feed, which no word contains.
 */
static size_t write_word(const struct key_space *space, uint64_t index, char *key)
{
    const uint64_t prime_above_any_count = 2654435761;
    size_t count = space->word_count;
    rook_bytes word = space->words[index % count * prime_above_any_count % count];
    memcpy(key, word.data, word.size);
    size_t size = word.size;
    if (index >= count)
        key[size++] = '\n';
    for (uint64_t pass = index / count; pass > 0; pass /= 10)
        key[size++] = (char)('0' + pass % 10);
    return size;
}

/* After the prefix, eight characters make the key distinct and up to forty more vary its length. */
static size_t write_url(uint64_t index, char *key)
{
    enum { SHORTEST = 40, LONGEST = 80, DIGIT_BITS = 5, DIGITS_A_DRAW = 8 };
    static const char prefix[] = "https://www.example.com/catalog/";
    static const char digits[] = "abcdefghijklmnopqrstuvwxyz234567";
    size_t size = SHORTEST + scale(key_of(index), LONGEST - SHORTEST + 1);
    memcpy(key, prefix, sizeof prefix - 1);
    uint64_t bits = scramble(index);
    for (size_t at = sizeof prefix - 1; at < size; bits = key_of(bits)) {
        for (size_t i = 0; i < DIGITS_A_DRAW; i++)
            key[at++] = digits[(bits >> (i * DIGIT_BITS)) % (1 << DIGIT_BITS)];
    }
    return size;
}

rook_bytes shape_key(const struct key_space *space, uint64_t index, char *buffer)
{
    switch (space->shape) {
    case SHAPE_UUID:
        return (rook_bytes){buffer, write_uuid(index, buffer)};
    case SHAPE_FLOW:
        return (rook_bytes){buffer, write_flow(index, buffer)};
    case SHAPE_SESSION:
        return (rook_bytes){buffer, write_number(index, buffer)};
    case SHAPE_URL:
    case SHAPE_PAGE:
        return (rook_bytes){buffer, write_url(index, buffer)};
    default:
        return (rook_bytes){buffer, write_word(space, index, buffer)};
    }
}
