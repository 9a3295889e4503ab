#include "base/options.h"

#include "base/bits.h"
#include "base/engine_list.h"
#include "base/memory.h"

#include <string.h>

/* A larger `size` is taken for garbage rather than followed into memory that may not exist. */
enum { LARGEST_STRUCTURE = 4096 };

#define CHOICE(code_name, name, engine, probing) {name, engine, probing},

static const struct {
    const char *name;
    rook_engine engine;
    rook_probing probing;
} engines[] = {FOR_EACH_ENGINE(CHOICE)};

enum { ENGINES = sizeof engines / sizeof *engines };

/* The first row that fits, so the defaults are the list's first. ENGINES if none does. */
static size_t find_engine(rook_engine engine, rook_probing probing)
{
    size_t row = 0;
    while (row < ENGINES && (engines[row].engine != (engine ? engine : engines[0].engine) ||
                             (probing && engines[row].probing != probing)))
        row++;
    return row;
}

const char *rook_engine_name(rook_engine engine)
{
    size_t row = find_engine(engine, ROOK_PROBING_DEFAULT);
    return row < ENGINES ? engines[row].name : NULL;
}

rook_status rook_engine_parse(const char *name, rook_engine *engine)
{
    for (size_t row = 0; name && row < ENGINES; row++) {
        if (strcmp(name, engines[row].name) != 0)
            continue;
        if (engine)
            *engine = engines[row].engine;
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
    return find_engine(options->engine, options->probing) < ENGINES && !options->reserved &&
           (!allocator || (allocator->allocate && allocator->release));
}

rook_status rook_options_read(const rook_options *options, struct settings *settings)
{
    rook_options given = ROOK_OPTIONS_INIT;
    if (options && !rook_sized_read(&given, sizeof given, options, offsetof(rook_options, probing)))
        return ROOK_INVALID;
    if (!make_sense(&given))
        return ROOK_INVALID;

    *settings = (struct settings){
        .engine_row = find_engine(given.engine, given.probing),
        .names_engine = given.engine || given.probing,
        .capacity = given.capacity,
        .max_bytes = given.max_bytes ? given.max_bytes : SIZE_MAX,
        .seed = given.seed,
        .allocator = given.allocator ? *given.allocator : rook_default_allocator,
    };
    return ROOK_OK;
}
