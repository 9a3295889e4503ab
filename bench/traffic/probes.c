/* The linker sends a few of the library's own calls through here, to be timed or noted. */
#include "machine/cores.h"
#include "machine/system.h"
#include "machine/tally.h"
#include "reclaim/clock.h"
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
WRAPPED(rook_thread_is_alone);
WRAPPED(rook_thread_processors);

size_t __wrap_rook_thread_processors(void)
{
    return system_processors;
}

/* No other core runs while a table is filled, so a barrier there does the reclaimer's work. */
bool __wrap_rook_thread_is_alone(void)
{
    return this_core->number == HOST;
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

/* NOLINTEND(bugprone-reserved-identifier) */

static uint64_t core_microseconds(void)
{
    return 1 + this_core->now / 1000;
}

static bool sleep_throttled(const _Atomic uint32_t *word, uint32_t seen, unsigned microseconds)
{
    uint64_t start = this_core->now;
    bool was_woken = rook_wait_sleep(word, seen, microseconds);
    tally->throttled_time += this_core->now - start;
    return was_woken;
}

static const struct reclaim_clock core_clock = {core_microseconds, sleep_throttled};
_Atomic(const struct reclaim_clock *) rook_reclaim_clock = &core_clock;
