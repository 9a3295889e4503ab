#include "theory/theory.h"

#include "engine/change.h"

#include <stdlib.h>
#include <string.h>

static struct table table; /* for its counters alone, which nobody reads */

struct segment *lone_segment(const struct pair_engine *engine, size_t size, uint64_t seed)
{
    size_t bytes = round_up(engine->engine.bytes(&engine->engine, size), CACHE_LINE);
    struct segment *segment = aligned_alloc(CACHE_LINE, bytes);
    if (!segment)
        quit(EXIT_REFUSED, "out of memory");
    memset(segment, 0, bytes);
    engine->engine.format(&table, segment, size, seed);
    return segment;
}

bool lone_insert(const struct pair_engine *engine, struct segment *segment, uint64_t hash)
{
    struct write write = {storing(CHANGE_PUT, 0), ABSENT};
    enum outcome outcome = RETRY;
    while (outcome == RETRY)
        outcome = engine->attempt(&table, segment, hash, false, &write);
    return outcome == ADDED;
}
