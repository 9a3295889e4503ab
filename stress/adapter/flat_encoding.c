#include "adapter/flat_encoding.h"

#include "base/bits.h"
#include "base/random.h"

#include <rookery/flat.h>

#include <limits.h>
#include <string.h>

enum { WORD = sizeof(uint64_t), WORD_BITS = WORD * CHAR_BIT };

/* Where the byte of a key that is worth 256^`power` stands. They are spread over the whole size. */
static size_t fixed_place(size_t size, size_t power)
{
    return (size - 1) - power * (size - 1) / (WORD - 1);
}

static size_t write_fixed(size_t size, uint64_t key, unsigned char *bytes)
{
    memset(bytes, key >> (WORD_BITS - 1) ? UCHAR_MAX : 0, size);
    for (size_t power = 0; power < WORD; power++)
        bytes[fixed_place(size, power)] = (unsigned char)(key >> power * CHAR_BIT);
    return size;
}

static uint64_t read_fixed(const unsigned char *bytes, size_t size)
{
    uint64_t key = 0;
    for (size_t power = 0; power < WORD; power++)
        key |= (uint64_t)bytes[fixed_place(size, power)] << power * CHAR_BIT;
    return key;
}

/* A line feed, which no line of a key file has, then zeros, and last the key's own bytes. */
static size_t write_string(size_t kind, uint64_t key, unsigned char *bytes)
{
    static const struct {
        size_t least, most;
    } sizes[] = {{0, 15}, {16, LONGEST_MADE_UP_KEY}, {0, 31}};

    size_t needed = key ? 1 + WORD - (size_t)__builtin_clzll(key) / CHAR_BIT : 0;
    size_t least = max_size(sizes[kind - SHORT_STRINGS].least, needed);
    size_t size = least + key % (sizes[kind - SHORT_STRINGS].most - least + 1);
    bytes[0] = '\n';
    for (size_t end = size; end > 1; key >>= CHAR_BIT)
        bytes[--end] = (unsigned char)key;
    return size;
}

static uint64_t read_string(const unsigned char *bytes, size_t size)
{
    uint64_t key = 0;
    for (size_t i = 1; i < size; i++)
        key = key << CHAR_BIT | bytes[i];
    return key;
}

rook_bytes flat_key_encode(struct flat_shape shape, const struct key_file *names, uint64_t key,
                           struct flat_key *room)
{
    unsigned char *bytes = room->bytes + key % WORD;
    if (!has_string_keys(shape))
        return (rook_bytes){bytes, write_fixed(shape.key_size, key, bytes)};
    const rook_bytes *line = names ? key_file_line(names, key) : NULL;
    if (line)
        return *line;
    size_t size = write_string(shape.key_size, key, bytes);
    return (rook_bytes){size ? bytes : NULL, size};
}

bool flat_key_decode(struct flat_shape shape, const struct key_file *names, rook_bytes bytes,
                     uint64_t *key)
{
    if (!has_string_keys(shape))
        *key = bytes.size == shape.key_size ? read_fixed(bytes.data, bytes.size) : 0;
    else if (!names || !key_file_find(names, bytes, key))
        *key = read_string(bytes.data, bytes.size);

    struct flat_key room;
    return same_bytes(bytes, flat_key_encode(shape, names, *key, &room));
}

static uint64_t next_factor(uint64_t *stream)
{
    return random_next(stream) | 1;
}

/* Modulo 2^64, by Newton's method: an odd number is its own inverse in the low three bits. */
static uint64_t inverse_of(uint64_t odd)
{
    uint64_t inverse = odd;
    for (unsigned right_bits = 3; right_bits < WORD_BITS; right_bits *= 2)
        inverse *= 2 - odd * inverse;
    return inverse;
}

void flat_value_encode(struct entry entry, size_t size, void *bytes)
{
    unsigned char *next = bytes;
    uint64_t stream = entry.key;
    for (; size >= WORD; size -= WORD, next += WORD) {
        uint64_t word = entry.value * next_factor(&stream);
        memcpy(next, &word, WORD);
    }
    /* What is left takes a product's high bytes, which depend on all of the value. */
    for (uint64_t word = entry.value * next_factor(&stream); size; size--, word <<= CHAR_BIT)
        *next++ = (unsigned char)(word >> (WORD_BITS - CHAR_BIT));
}

bool flat_value_decode(uint64_t key, size_t size, const void *bytes, uint64_t *value)
{
    uint64_t stream = key;
    *value = 0;
    memcpy(value, bytes, min_size(size, WORD));
    *value *= inverse_of(next_factor(&stream));

    unsigned char whole[ROOK_FLAT_MAX_VALUE];
    flat_value_encode((struct entry){key, *value}, size, whole);
    return memcmp(bytes, whole, size) == 0;
}
