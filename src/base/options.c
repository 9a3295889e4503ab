#include "base/options.h"

#include "base/engine_list.h"
#include "base/memory.h"

#include <string.h>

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

static bool make_sense(const rook_options *options)
{
    const rook_allocator *allocator = options->allocator;
    return find_engine(options->engine, options->probing) < ENGINES && !options->reserved &&
           (!allocator || (allocator->allocate && allocator->release));
}

rook_status rook_options_read(const rook_options *options, struct settings *settings)
{
    if (options && !HAS_RIGHT_SIZE(options))
        return ROOK_INVALID;
    rook_options given = options ? *options : (rook_options)ROOK_OPTIONS_INIT;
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
