#include "shapes.h"

#include "kit.h"

#include <stdlib.h>
#include <string.h>

enum {
    IPV4_BITS = 32,
    IPV6_BITS = 128,
    ROUTES_PER_BLOCK = 16,
    LONGEST_PATH = 512, /* bytes */
    SHORTEST_NAME = 3,
    LONGEST_NAME = 10,
    MOST_NAMES_BEYOND = 8,
    FILES_PER_DIRECTORY = 2,
    /* This many directories in eight are keys themselves, where any are. */
    MOUNTS_IN_EIGHT = 1,
};

static rook_bits copy_of(const unsigned char *bytes, size_t length)
{
    size_t size = (length + 7) / 8;
    return (rook_bits){memcpy(must_allocate(size, 1), bytes, size), length};
}

/* Addresses. */

/* A random address that begins with `start`, cut to `length` bits. */
static rook_bits address_under(rook_bits start, size_t length, uint64_t *random)
{
    uint64_t words[] = {random_next(random), random_next(random)};
    unsigned char *bytes = (unsigned char *)words;
    const unsigned char *given = start.data;
    for (size_t i = 0; i < start.length; i++) {
        unsigned mask = 0x80U >> (i % 8);
        bytes[i / 8] = (unsigned char)((bytes[i / 8] & ~mask) | (given[i / 8] & mask));
    }
    return copy_of(bytes, length);
}

/* Routes come in blocks, as providers announce them: 60% are `usual` bits long. */
static void make_routes(struct strings *keys, size_t count, rook_bits space, size_t shortest,
                        size_t usual, uint64_t *random)
{
    rook_bits block = space;
    while (keys->count < count) {
        if (keys->count % ROUTES_PER_BLOCK == 0) {
            block = address_under(space, shortest + bench_random_below(random, 4), random);
            keys->at[keys->count++] = block;
            continue;
        }
        size_t other = block.length + bench_random_below(random, usual - block.length);
        size_t length = bench_random_below(random, 10) < 6 ? usual : other;
        keys->at[keys->count++] = address_under(block, length, random);
    }
}

static void make_ipv4_routes(struct strings *keys, size_t count, uint64_t *random)
{
    make_routes(keys, count, (rook_bits){"", 0}, 15, 24, random);
}

static void make_ipv6_routes(struct strings *keys, size_t count, uint64_t *random)
{
    make_routes(keys, count, (rook_bits){"\x20", 4}, 29, 48, random);
}

static rook_bits make_ipv4_query(rook_bits key, uint64_t *random)
{
    return address_under(key, IPV4_BITS, random);
}

static rook_bits make_ipv6_query(rook_bits key, uint64_t *random)
{
    return address_under(key, IPV6_BITS, random);
}

/* Paths. */

struct path {
    unsigned char bytes[LONGEST_PATH + MOST_NAMES_BEYOND * (LONGEST_NAME + 1)];
    size_t size;
};

static void append_name(struct path *path, uint64_t *random)
{
    size_t letters = SHORTEST_NAME + bench_random_below(random, LONGEST_NAME - SHORTEST_NAME + 1);
    while (letters--)
        path->bytes[path->size++] = (unsigned char)('a' + bench_random_below(random, 26));
    path->bytes[path->size++] = '/';
}

static bool has_room(const struct path *path)
{
    return path->size + 2 * (size_t)(LONGEST_NAME + 1) <= LONGEST_PATH;
}

static void add_path(struct strings *keys, size_t count, const struct path *path)
{
    if (keys->count < count)
        keys->at[keys->count++] = copy_of(path->bytes, path->size * 8);
}

/* Long keys in a shallow trie: each parts from all others within its first name. */
static void make_flat_paths(struct strings *keys, size_t count, uint64_t *random)
{
    while (keys->count < count) {
        struct path path = {.size = 0};
        size_t size = 1 + bench_random_below(random, LONGEST_PATH);
        while (path.size < size && has_room(&path))
            append_name(&path, random);
        add_path(keys, count, &path);
    }
}

/* Long keys in a deep trie: chains of directories, with files in each. */
static void make_chains(struct strings *keys, size_t count, size_t mounts, uint64_t *random)
{
    struct path directory = {.size = 0};
    while (keys->count < count) {
        if (!has_room(&directory))
            directory.size = 0;
        append_name(&directory, random);
        if (bench_random_below(random, 8) < mounts)
            add_path(keys, count, &directory);
        for (size_t i = 0; i < FILES_PER_DIRECTORY; i++) {
            struct path file = directory;
            append_name(&file, random);
            add_path(keys, count, &file);
        }
    }
}

static void make_deep_paths(struct strings *keys, size_t count, uint64_t *random)
{
    make_chains(keys, count, MOUNTS_IN_EIGHT, random);
}

static void make_deep_files(struct strings *keys, size_t count, uint64_t *random)
{
    make_chains(keys, count, 0, random);
}

/* Follows the key to its end or, if it `strays`, into its last name. Then goes on for `names`. */
static rook_bits go_beyond(rook_bits key, bool strays, size_t names, uint64_t *random)
{
    struct path path = {.size = key.length / 8 - (strays ? 2 : 0)};
    memcpy(path.bytes, key.data, path.size);
    while (names--)
        append_name(&path, random);
    return copy_of(path.bytes, path.size * 8);
}

static rook_bits make_path_query(rook_bits key, uint64_t *random)
{
    bool strays = bench_random_below(random, 2);
    return go_beyond(key, strays, 1 + bench_random_below(random, MOST_NAMES_BEYOND), random);
}

/* The best case for trying each length from the longest down. */
static rook_bits make_close_query(rook_bits key, uint64_t *random)
{
    return go_beyond(key, false, 1, random);
}

/* The worst case for a match, which has to climb all the way to find no key above. */
static rook_bits make_stray_query(rook_bits key, uint64_t *random)
{
    return go_beyond(key, true, 1, random);
}

const struct shape prefix_shapes[] = {
    {"ipv4", make_ipv4_routes, make_ipv4_query},
    {"ipv6", make_ipv6_routes, make_ipv6_query},
    {"flat-paths", make_flat_paths, make_path_query},
    {"deep-paths", make_deep_paths, make_path_query},
    {"deep-misses", make_deep_files, make_stray_query},
    {"deep-close", make_deep_paths, make_close_query},
};
const size_t prefix_shape_count = sizeof prefix_shapes / sizeof *prefix_shapes;

void shape_generate(const struct shape *shape, struct strings *keys, size_t key_count,
                    struct strings *queries, size_t query_count)
{
    uint64_t random = 1;
    *keys = (struct strings){must_allocate(key_count, sizeof *keys->at), 0};
    shape->make_keys(keys, key_count, &random);

    *queries = (struct strings){must_allocate(query_count, sizeof *queries->at), query_count};
    for (size_t i = 0; i < query_count; i++) {
        rook_bits key = keys->at[bench_random_below(&random, key_count)];
        queries->at[i] = shape->make_query(key, &random);
    }
}

void strings_free(struct strings *strings)
{
    for (size_t i = 0; i < strings->count; i++)
        free((void *)strings->at[i].data);
    free(strings->at);
}
