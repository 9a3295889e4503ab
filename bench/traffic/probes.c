/* The linker sends a few of the library's own calls through here, to be timed or noted. */
#include "machine/cores.h"
#include "machine/system.h"
#include "machine/tally.h"
#include "sync/thread.h"
#include "sync/wait.h"
#include "table/latch.h"
#include "table/replace.h"
#include "table/sizing.h"

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */
#define WRAPPED(function) __typeof__(function) __real_##function, __wrap_##function

WRAPPED(rook_segment_create);
WRAPPED(rook_replace);
WRAPPED(rook_latch_await);
WRAPPED(rook_wait_nap);
WRAPPED(rook_thread_processors);

size_t __wrap_rook_thread_processors(void)
{
    return system_processors;
}

struct segment *__wrap_rook_segment_create(struct table *table, uint64_t first, unsigned depth,
                                           unsigned size_class, size_t total)
{
    struct segment *segment = __real_rook_segment_create(table, first, depth, size_class, total);
    size_t header = round_up(sizeof *segment, CACHE_LINE);
    if (segment)
        lines_classify((char *)segment + header, segment->bytes - header, LINE_OF_KEYS);
    return segment;
}

rook_status __wrap_rook_replace(struct table *table, struct plan plan)
{
    uint64_t start = this_core->now;
    rook_status status = __real_rook_replace(table, plan);
    tally->resizing_time += this_core->now - start;
    tally->resizes++;
    return status;
}

bool __wrap_rook_latch_await(const struct engine *engine, struct segment *segment)
{
    uint64_t start = this_core->now;
    bool joined = __real_rook_latch_await(engine, segment);
    tally->standing_time += this_core->now - start;
    tally->longest_stand = max_size(tally->longest_stand, this_core->now - start);
    return joined;
}

void __wrap_rook_wait_nap(unsigned microseconds)
{
    uint64_t start = this_core->now;
    __real_rook_wait_nap(microseconds);
    if (this_core->number != RECLAIMER)
        tally->napping_time += this_core->now - start;
}

/* NOLINTEND(bugprone-reserved-identifier) */
