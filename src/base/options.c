#include "base/options.h"

#include "base/bits.h"
#include "base/memory.h"

#include <string.h>

/* A larger `size` is taken for garbage rather than followed into memory that may not exist. */
enum { LARGEST_STRUCTURE = 4096 };

static const char *const engine_names[] = {
    [ROOK_ENGINE_DEFAULT] = "linear",
    [ROOK_ENGINE_CHAINED] = "chained",
    [ROOK_ENGINE_LINEAR] = "linear",
    [ROOK_ENGINE_CUCKOO] = "cuckoo",
};

const char *rook_engine_name(rook_engine engine)
{
    return (unsigned)engine <= ROOK_ENGINE_CUCKOO ? engine_names[engine] : NULL;
}

rook_status rook_engine_parse(const char *name, rook_engine *engine)
{
    for (unsigned known = ROOK_ENGINE_CHAINED; name && known <= ROOK_ENGINE_CUCKOO; known++) {
        if (strcmp(name, engine_names[known]) != 0)
            continue;
        if (engine)
            *engine = (rook_engine)known;
        return ROOK_OK;
    }
    return ROOK_INVALID;
}

/* Returns 0 for a size that cannot be right. */
static size_t declared_size(const void *structure, size_t least_size)
{
    size_t size = *(const size_t *)structure;
    return size >= least_size && size <= LARGEST_STRUCTURE ? size : 0;
}

bool rook_sized_read(void *ours, size_t our_size, const void *theirs, size_t least_size)
{
    size_t size = declared_size(theirs, least_size);
    for (size_t i = our_size; i < size; i++) {
        if (((const unsigned char *)theirs)[i])
            return false;
    }
    memset(ours, 0, our_size);
    memcpy(ours, theirs, min_size(size, our_size));
    return size != 0;
}

bool rook_sized_write(void *theirs, size_t least_size, const void *ours, size_t our_size)
{
    size_t size = declared_size(theirs, least_size);
    if (!size)
        return false;
    memset(theirs, 0, size);
    memcpy(theirs, ours, min_size(size, our_size));
    *(size_t *)theirs = size;
    return true;
}

static bool make_sense(const rook_options *options)
{
    const rook_allocator *allocator = options->allocator;
    bool probes = options->engine == ROOK_ENGINE_DEFAULT || options->engine == ROOK_ENGINE_LINEAR;
    unsigned last_probing = probes ? ROOK_PROBING_DOUBLE : ROOK_PROBING_DEFAULT;

    return rook_engine_name(options->engine) && (unsigned)options->probing <= last_probing &&
           !options->reserved && (!allocator || (allocator->allocate && allocator->release));
}

rook_status rook_options_read(const rook_options *options, struct settings *settings)
{
    rook_options given = ROOK_OPTIONS_INIT;
    if (options && !rook_sized_read(&given, sizeof given, options, offsetof(rook_options, probing)))
        return ROOK_INVALID;
    if (!make_sense(&given))
        return ROOK_INVALID;

    *settings = (struct settings){
        .engine = given.engine ? given.engine : ROOK_ENGINE_LINEAR,
        .probing = given.probing ? given.probing : ROOK_PROBING_LINEAR,
        .capacity = given.capacity,
        .max_bytes = given.max_bytes ? given.max_bytes : SIZE_MAX,
        .seed = given.seed,
        .allocator = given.allocator ? *given.allocator : rook_default_allocator,
    };
    return ROOK_OK;
}
