#include "prefix/keys.h"

#include "base/bits.h"
#include "base/random.h"

#include <string.h>

#define WORDS_PATH "/usr/share/dict/american-english-huge"
#define SUFFIXES_PATH "/usr/share/publicsuffix/public_suffix_list.dat"

enum { LONGEST_LINE = 1024, LONGEST_OVERRUN = 70 };

static const rook_bits empty = {NULL, 0};

size_t random_below(uint64_t *random, size_t range)
{
    return scale(random_next(random), range);
}

static int bit_of(rook_bits bits, size_t position)
{
    return (((const unsigned char *)bits.data)[position / 8] >> (7 - position % 8)) & 1;
}

static void set_bit(unsigned char *bytes, size_t position, int bit)
{
    unsigned mask = 0x80U >> (position % 8);
    bytes[position / 8] = (unsigned char)((bytes[position / 8] & ~mask) | (bit ? mask : 0));
}

size_t bits_shared(rook_bits a, rook_bits b)
{
    const unsigned char *a_bytes = a.data;
    const unsigned char *b_bytes = b.data;
    size_t most = min_size(a.length, b.length);
    size_t shared = 0;
    while (shared + 8 <= most && a_bytes[shared / 8] == b_bytes[shared / 8])
        shared += 8;
    while (shared < most && bit_of(a, shared) == bit_of(b, shared))
        shared++;
    return shared;
}

int bits_compare(rook_bits a, rook_bits b)
{
    size_t shared = bits_shared(a, b);
    if (shared == a.length || shared == b.length)
        return (a.length > b.length) - (a.length < b.length);
    return bit_of(a, shared) - bit_of(b, shared);
}

rook_bits bits_of_text(const char *text)
{
    return (rook_bits){text, strlen(text) * 8};
}

void bits_free(rook_bits bits)
{
    free((void *)bits.data);
}

/* `length` bits that follow `source` for `kept`, then differ from it, and then are random. */
static rook_bits branch_off(rook_bits source, size_t kept, size_t length, uint64_t *random)
{
    if (!length)
        return empty;
    size_t size = (length + 7) / 8;
    unsigned char *bytes = malloc(size);
    require(bytes);
    for (size_t i = 0; i < size; i++)
        bytes[i] = i < kept / 8 ? ((const unsigned char *)source.data)[i]
                                : (unsigned char)random_next(random);
    for (size_t i = kept / 8 * 8; i <= kept && i < min_size(length, source.length); i++)
        set_bit(bytes, i, bit_of(source, i) ^ (i == kept));
    for (size_t i = length; i < size * 8; i++)
        set_bit(bytes, i, 1);
    return (rook_bits){bytes, length};
}

static rook_bits copy_of(rook_bits source, size_t length)
{
    uint64_t unused = 0;
    return branch_off(source, length, length, &unused);
}

static void add(struct keys *keys, rook_bits key)
{
    bool full = (keys->count & (keys->count - 1)) == 0;
    if (full) {
        rook_bits *grown = calloc(2 * keys->count + 1, sizeof *grown);
        require(grown);
        if (keys->count)
            memcpy(grown, keys->at, keys->count * sizeof *grown);
        free(keys->at);
        keys->at = grown;
    }
    keys->at[keys->count++] = key;
}

static int compare_keys(const void *a, const void *b)
{
    return bits_compare(*(const rook_bits *)a, *(const rook_bits *)b);
}

static struct keys sorted(struct keys keys)
{
    require(keys.count > 0);
    qsort(keys.at, keys.count, sizeof *keys.at, compare_keys);
    size_t kept = 1;
    for (size_t i = 1; i < keys.count; i++) {
        if (bits_compare(keys.at[kept - 1], keys.at[i]) == 0)
            bits_free(keys.at[i]);
        else
            keys.at[kept++] = keys.at[i];
    }
    return (struct keys){keys.at, kept};
}

void keys_free(struct keys *keys)
{
    for (size_t i = 0; i < keys->count; i++)
        bits_free(keys->at[i]);
    free(keys->at);
}

struct keys keys_exhaustive(size_t length)
{
    struct keys keys = {0};
    require(length <= 8);
    for (unsigned number = 0; number < 1U << length; number++) {
        unsigned char byte = (unsigned char)(number << (8 - length));
        for (size_t kept = 0; kept <= length; kept++)
            add(&keys, copy_of((rook_bits){&byte, length}, kept));
    }
    return sorted(keys);
}

struct keys keys_nested(const size_t *lengths, size_t count)
{
    struct keys keys = {0};
    uint64_t random = 1;
    rook_bits whole = branch_off(empty, 0, ROOK_PREFIX_MAX_BITS, &random);
    for (size_t i = 0; i < count; i++)
        add(&keys, copy_of(whole, lengths[i]));
    bits_free(whole);
    return sorted(keys);
}

struct keys keys_related(size_t count, size_t longest)
{
    struct keys keys = {0};
    uint64_t random = count ^ longest;
    add(&keys, branch_off(empty, 0, longest, &random));
    while (keys.count < count) {
        rook_bits source = keys.at[random_below(&random, keys.count)];
        size_t kept = random_below(&random, source.length + 1);
        size_t added = random_below(&random, 4) ? random_below(&random, longest - kept + 1) : 0;
        add(&keys, branch_off(source, kept, kept + added, &random));
    }
    return sorted(keys);
}

struct keys keys_comb(size_t teeth, size_t spacing, size_t period)
{
    struct keys keys = {0};
    uint64_t random = teeth;
    rook_bits spine = branch_off(empty, 0, teeth * spacing, &random);
    for (size_t tooth = 0; tooth < teeth; tooth++) {
        add(&keys, branch_off(spine, tooth * spacing, (tooth + 1) * spacing, &random));
        if (period && tooth % period == 0)
            add(&keys, copy_of(spine, tooth * spacing));
    }
    bits_free(spine);
    return sorted(keys);
}

static struct keys read_keys(const char *path, void (*add_line)(struct keys *, char *, size_t))
{
    FILE *file = fopen(path, "r");
    if (!file)
        perror(path);
    require(file);
    struct keys keys = {0};
    char line[LONGEST_LINE];
    for (size_t number = 0; fgets(line, sizeof line, file); number++) {
        line[strcspn(line, " \r\n")] = '\0';
        add_line(&keys, line, number);
    }
    require(fclose(file) == 0);
    return sorted(keys);
}

static void add_text(struct keys *keys, const char *text)
{
    rook_bits bits = bits_of_text(text);
    add(keys, copy_of(bits, bits.length));
}

/* Words are taken in runs, as it is neighbours that begin one another. */
static void add_word(struct keys *keys, char *line, size_t number)
{
    enum { RUN = 100, RUNS_PER_SAMPLE = 3 * SLOWDOWN };
    if (number / RUN % RUNS_PER_SAMPLE == 0)
        add_text(keys, line);
}

static void add_suffix(struct keys *keys, char *line, size_t number)
{
    (void)number;
    if (!*line || *line == '/')
        return;
    char reversed[LONGEST_LINE + 1];
    char *end = reversed;
    for (char *dot; (dot = strrchr(line, '.')); *dot = '\0')
        end = stpcpy(stpcpy(end, dot + 1), ".");
    stpcpy(stpcpy(end, line), ".");
    add_text(keys, reversed);
}

struct keys keys_words(void)
{
    return read_keys(WORDS_PATH, add_word);
}

struct keys keys_public_suffixes(void)
{
    return read_keys(SUFFIXES_PATH, add_suffix);
}

rook_bits keys_query(const struct keys *keys, uint64_t *random)
{
    rook_bits key = keys->at[random_below(random, keys->count)];
    size_t kept = random_below(random, 2) ? key.length : random_below(random, key.length + 1);
    size_t added = random_below(random, 3) ? random_below(random, LONGEST_OVERRUN) : 0;
    return branch_off(key, kept, kept + added, random);
}
