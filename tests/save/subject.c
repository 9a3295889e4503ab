/* The files in corpus/ hold these keys and values, so they cannot change. */
#include "save/subject.h"

#include <string.h>

enum { FIXED_KEY = 12, FLAT_VALUE = 20, KEY_SIZES = 37, VALUE_SIZES = 151, KEYS_PER_HASH = 50 };

struct pair {
    uint64_t words[2]; /* a map's key and value */
    unsigned char key_bytes[sizeof(uint32_t) + KEY_SIZES];
    unsigned char value_bytes[sizeof(uint32_t) + VALUE_SIZES];
    rook_bytes key;
    rook_bytes value;
};

static rook_bytes fill(unsigned char *bytes, size_t size, uint32_t first, uint32_t rest)
{
    memset(bytes, (int)(rest % 251), size);
    memcpy(bytes, &first, sizeof first);
    return (rook_bytes){bytes, size};
}

/* Entry 0 has the key 0, or the empty one. A value begins with its version. */
static void make_pair(enum kind kind, size_t index, uint32_t version, struct pair *pair)
{
    uint32_t number = (uint32_t)index;
    size_t key_size = kind == FIXED_FLAT ? FIXED_KEY : sizeof number + index % KEY_SIZES;
    size_t value_size = kind >= DICT ? sizeof version + index * 7 % VALUE_SIZES : FLAT_VALUE;
    pair->key = fill(pair->key_bytes, key_size, number, number);
    pair->value = fill(pair->value_bytes, value_size, version, number + version);
    if (index == 0 && kind != FIXED_FLAT)
        pair->key.size = 0;
    pair->words[0] = index * UINT64_C(0x0102030405060709);
    pair->words[1] = (uint64_t)~number << 32 | version;
}

static uint64_t colliding_hash(rook_bytes key, void *context)
{
    (void)context;
    uint32_t index = 0;
    if (key.size)
        memcpy(&index, key.data, sizeof index);
    return index / KEYS_PER_HASH;
}

static const rook_dict_hooks *hooks_of(enum kind kind)
{
    static const rook_dict_hooks colliding = {.size = sizeof colliding, .hash = colliding_hash};
    return kind == COLLIDING_DICT ? &colliding : NULL;
}

static size_t key_size_of(enum kind kind)
{
    return kind == FIXED_FLAT ? FIXED_KEY : ROOK_FLAT_STRING;
}

struct subject subject_create(enum kind kind, const rook_options *options, size_t count)
{
    struct subject subject = {.kind = kind};
    if (kind == MAP)
        require(rook_map_create(options, &subject.map) == ROOK_OK);
    else if (kind < DICT)
        require(rook_flat_create(options, key_size_of(kind), FLAT_VALUE, &subject.flat) == ROOK_OK);
    else
        require(rook_dict_create(options, hooks_of(kind), &subject.dict) == ROOK_OK);
    for (size_t i = 0; i < count; i++)
        require(subject_put(subject, i, 0) == ROOK_OK);
    return subject;
}

void subject_destroy(struct subject subject)
{
    rook_map_destroy(subject.map);
    rook_flat_destroy(subject.flat);
    rook_dict_destroy(subject.dict);
}

rook_status subject_put(struct subject subject, size_t index, uint32_t version)
{
    struct pair pair;
    make_pair(subject.kind, index, version, &pair);
    if (subject.map)
        return rook_map_put(subject.map, pair.words[0], pair.words[1], NULL);
    return subject.flat ? rook_flat_put(subject.flat, pair.key, pair.value.data, NULL, NULL)
                        : rook_dict_put(subject.dict, pair.key, pair.value);
}

void subject_remove(struct subject subject, size_t index)
{
    struct pair pair;
    make_pair(subject.kind, index, 0, &pair);
    if (subject.map)
        require(rook_map_remove(subject.map, pair.words[0], NULL) == ROOK_OK);
    else if (subject.flat)
        require(rook_flat_remove(subject.flat, pair.key, NULL) == ROOK_OK);
    else
        require(rook_dict_remove(subject.dict, pair.key) == ROOK_OK);
}

rook_usage subject_usage(struct subject subject)
{
    rook_usage usage = ROOK_USAGE_INIT;
    if (subject.map)
        require(rook_map_usage(subject.map, &usage) == ROOK_OK);
    else if (subject.flat)
        require(rook_flat_usage(subject.flat, &usage) == ROOK_OK);
    else
        require(rook_dict_usage(subject.dict, &usage) == ROOK_OK);
    return usage;
}

bool subject_get(struct subject subject, size_t index, uint32_t *version)
{
    struct pair pair;
    make_pair(subject.kind, index, 0, &pair);
    uint64_t found[sizeof pair.value_bytes / sizeof(uint64_t) + 1];
    size_t size = FLAT_VALUE;
    bool present = subject.map    ? rook_map_get(subject.map, pair.words[0], found)
                   : subject.flat ? rook_flat_get(subject.flat, pair.key, found)
                                  : rook_dict_get(subject.dict, pair.key, found, sizeof found,
                                                  &size) == ROOK_OK;
    if (!present)
        return false;

    memcpy(version, found, sizeof *version);
    make_pair(subject.kind, index, *version, &pair);
    require(subject.map ? found[0] == pair.words[1]
                        : size == pair.value.size && memcmp(found, pair.value.data, size) == 0);
    return true;
}

rook_status subject_save(struct subject subject, const char *path)
{
    if (subject.kind == MAP)
        return rook_map_save(subject.map, path);
    return subject.kind < DICT ? rook_flat_save(subject.flat, path)
                               : rook_dict_save(subject.dict, path);
}

rook_status subject_load(enum kind kind, const rook_options *options, const char *path,
                         struct subject *subject)
{
    *subject = (struct subject){.kind = kind};
    rook_status status =
        kind == MAP   ? rook_map_load(options, path, &subject->map)
        : kind < DICT ? rook_flat_load(options, key_size_of(kind), FLAT_VALUE, path, &subject->flat)
                      : rook_dict_load(options, hooks_of(kind), path, &subject->dict);
    require((status == ROOK_OK) == (subject->map || subject->flat || subject->dict));
    return status;
}

rook_status try_to_load(enum kind kind, const rook_options *options, const char *path, size_t count)
{
    struct subject subject;
    rook_status status = subject_load(kind, options, path, &subject);
    if (status != ROOK_OK)
        return status;
    require(subject_usage(subject).entries == count);
    for (size_t i = 0; i < count; i++) {
        uint32_t version = 1;
        require(subject_get(subject, i, &version) && version == 0);
    }
    subject_destroy(subject);
    return ROOK_OK;
}
