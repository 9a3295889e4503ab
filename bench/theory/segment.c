#include "theory/theory.h"

#include "engine/dispatch.h"

#include <stdlib.h>
#include <string.h>

struct segment *lone_segment(const struct engine *engine, size_t size, uint64_t seed)
{
    struct segment *segment = aligned_alloc(CACHE_LINE, round_up(engine->bytes(size), CACHE_LINE));
    if (!segment)
        bench_fail("out of memory");
    memset(segment, 0, sizeof *segment);
    engine->format(segment, size, seed);
    return segment;
}

bool lone_insert(const struct engine *engine, struct segment *segment, uint64_t hash)
{
    static struct counters unread;
    struct change change = {.kind = CHANGE_PUT, .operand = holding(0)};
    rook_state before;
    return engine_write(engine->kind, segment, hash, &change, &before, &unread) == ADDED;
}
