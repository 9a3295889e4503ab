/*
 * The calls on keys, written once and compiled for each shape. Each has a fast path, which needs a
 * thread that has been here before and a segment that is current, and leaves the rest to a slow
 * path that all shapes share.
 */
#include "flat/calls.h"

#include "flat/get.h"
#include "flat/update.h"
#include "flat/write.h"

_Static_assert(ROOK_FLAT_STRING == STRING_KEYS && ROOK_FLAT_MAX_KEY == 8 * MAX_KEY_WORDS &&
                   ROOK_FLAT_MAX_VALUE == 8 * MAX_VALUE_WORDS,
               "the engine must take what the interface promises");

#define DEFINE_WRITE(function, shape, kind)                                                   \
    static rook_status function(struct flat_table *flat, rook_bytes key, const void *operand, \
                                void *before, bool *existed)                                  \
    {                                                                                         \
        struct request request = {kind, operand, before};                                     \
        return report_write(write_bytes(shape, flat, key, request),                           \
                            (kind) == WRITE_PUT ? existed : NULL);                            \
    }

#define DEFINE_UPDATE(name, shape)                                                                 \
    static NEVER_INLINE bool get_for_update_##name(const struct flat_table *flat,                  \
                                                   const struct key *key,                          \
                                                   struct sighting *sighting, uint64_t *value)     \
    {                                                                                              \
        return get_for_update(shape, flat, key, sighting, value);                                  \
    }                                                                                              \
    static NEVER_INLINE bool store_as_sighted_##name(const struct flat_table *flat, uint64_t hash, \
                                                     const struct sighting *sighting,              \
                                                     const uint64_t *seen, const void *edited)     \
    {                                                                                              \
        return store_as_sighted(shape, flat, hash, *sighting, seen, edited);                       \
    }                                                                                              \
    static rook_status update_##name(struct flat_table *flat, rook_bytes key,                      \
                                     update_function *change, void *context)                       \
    {                                                                                              \
        struct update_steps steps = {get_for_update_##name, store_as_sighted_##name};              \
        return update(shape, steps, flat, key, change, context);                                   \
    }

/*
 * `shape` is an expression, which may use `flat`. The lookup of a long key calls XXH3 and memcmp(),
 * so it stands apart and spares short keys its stack frame.
 */
#define DEFINE_CALLS(name, shape)                                                           \
    static NEVER_INLINE bool get_long_##name(const struct flat_table *flat, rook_bytes key, \
                                             void *value)                                   \
    {                                                                                       \
        return is_long(shape, key) && get(shape, flat, key, value);                         \
    }                                                                                       \
    static bool get_##name(const struct flat_table *flat, rook_bytes key, void *value)      \
    {                                                                                       \
        return is_long(shape, key) ? get_long_##name(flat, key, value)                      \
                                   : get(shape, flat, key, value);                          \
    }                                                                                       \
    static size_t get_batch_##name(const struct flat_table *flat, const rook_bytes *keys,   \
                                   size_t count, void *values, bool *found)                 \
    {                                                                                       \
        return get_batch(shape, flat, keys, count, values, found);                          \
    }                                                                                       \
    DEFINE_WRITE(insert_##name, shape, WRITE_INSERT)                                        \
    DEFINE_WRITE(put_##name, shape, WRITE_PUT)                                              \
    DEFINE_WRITE(add_##name, shape, WRITE_ADD)                                              \
    DEFINE_WRITE(remove_##name, shape, WRITE_REMOVE)                                        \
    DEFINE_UPDATE(name, shape)

#define CALLS(name)                                                 \
    ((struct flat_calls){.get = get_##name,                         \
                         .get_batch = get_batch_##name,             \
                         .write = {[WRITE_INSERT] = insert_##name,  \
                                   [WRITE_PUT] = put_##name,        \
                                   [WRITE_ADD] = add_##name,        \
                                   [WRITE_REMOVE] = remove_##name}, \
                         .update = update_##name})

#define DEFINE_SHAPE(key, value) DEFINE_CALLS(key##_##value, ((struct shape){key, value}))
#define CHOOSE_SHAPE(key, value)      \
    if (has_sizes(shape, key, value)) \
        return CALLS(key##_##value);

FOR_COMMON_SHAPES(DEFINE_SHAPE)
DEFINE_CALLS(any, flat->shape)

struct flat_calls rook_flat_calls_for(struct shape shape)
{
    FOR_COMMON_SHAPES(CHOOSE_SHAPE)
    return CALLS(any);
}
