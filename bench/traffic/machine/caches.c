/*
 * A write invalidates all other copies of a line by advancing its version, so no list of sharers is
 * kept. Cores that want to take one line queue for it, a move each.
 */
#include "machine/caches.h"

#include "machine/cores.h"

enum { WAYS = 4, STREAMS = 8, PREFETCHES = 8 };

/* Sets between two caches, so that their copies of one line fall into different real sets. */
enum { STAGGER = 74 };

struct copy {
    uint32_t line;
    uint32_t version;
};

/* A line on its way. */
struct request {
    uint32_t line;
    bool to_write;
    bool moves;
    uint64_t arrival;
};

struct cache {
    struct copy (*sets)[WAYS]; /* in each, the most recently used first */
    uint32_t streams[STREAMS]; /* the lines that would continue them */
    unsigned next_stream;
    unsigned next_prefetch;
    struct request prefetches[PREFETCHES];
    uint64_t last_arrival; /* of a prefetch */
};

static struct cache caches[CORES];
static uint32_t set_mask;

static uint64_t later(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

void caches_create(unsigned workers, size_t bytes)
{
    size_t sets = bytes / CACHE_LINE / WAYS;
    set_mask = (uint32_t)sets - 1;
    size_t stride = sets + STAGGER;
    struct copy(*all)[WAYS] = reserve_zeroed((1 + workers) * stride * sizeof *all);
    for (unsigned i = 0; i <= workers; i++)
        caches[RECLAIMER + i] = (struct cache){.sets = all + i * stride};
}

static void evict(struct copy copy)
{
    struct line *line = &memory.lines[copy.line];
    if (copy.line != NO_LINE && copy.version == line->version) {
        line->holders--;
        line->is_dirty = false;
    }
}

/* Brings the line's copy to the front of its set. If there is none, that place is left vacant. */
static ALWAYS_INLINE struct copy *look_up(struct cache *cache, uint32_t number)
{
    struct copy *set = cache->sets[number & set_mask];
    struct copy displaced = set[0];
    if (likely(displaced.line == number))
        return set;
    for (unsigned way = 1; way < WAYS && displaced.line != number && displaced.line != NO_LINE;
         way++) {
        struct copy next = set[way];
        set[way] = displaced;
        displaced = next;
    }
    if (displaced.line != number) {
        evict(displaced);
        displaced.line = NO_LINE;
    }
    set[0] = displaced;
    return set;
}

static ALWAYS_INLINE bool is_valid(const struct copy *copy, const struct line *line)
{
    return copy->line != NO_LINE && copy->version == line->version;
}

static ALWAYS_INLINE bool is_hit(const struct copy *copy, const struct line *line, bool to_write)
{
    return is_valid(copy, line) && (!to_write || line->holders == 1);
}

static void install(struct copy *copy, uint32_t number, bool to_write)
{
    struct line *line = &memory.lines[number];
    if (to_write) {
        line->version++;
        line->holders = 1;
        line->is_dirty = true;
    } else if (!is_valid(copy, line)) {
        line->holders++;
        line->is_dirty = false;
    }
    *copy = (struct copy){number, line->version};
}

/* Whether a processor's own prefetcher would have seen this miss coming. */
static bool continues_stream(struct cache *cache, uint32_t number)
{
    for (unsigned i = 0; i < STREAMS; i++) {
        if (cache->streams[i] == number) {
            cache->streams[i]++;
            return true;
        }
    }
    cache->streams[cache->next_stream++ % STREAMS] = number + 1;
    return false;
}

/* Deals with a miss, short of waiting. */
static struct request ask_for(struct copy *copy, uint32_t number, bool to_write, bool is_streamed,
                              code_site site)
{
    struct line *line = &memory.lines[number];
    bool takes = to_write ? line->holders > is_valid(copy, line) : line->is_dirty;
    bool moves = takes || (copy->line != NO_LINE && !is_valid(copy, line));
    uint64_t time = is_streamed ? STREAMED_TIME : moves ? MOVE_TIME : MEMORY_TIME;
    uint64_t arrival = this_core->now + time;

    if (moves) {
        tally_move(line, site);
        /* Readers of a line that is clean do not hold each other up. */
        if (line->busy_until > this_core->now)
            arrival = takes ? line->busy_until + MOVE_TIME : later(line->busy_until, arrival);
        if (takes)
            line->busy_until = arrival;
    }
    install(copy, number, to_write);
    return (struct request){number, to_write, moves, arrival};
}

/* Those behind it in the queue have invalidated this core's copy early, so it is put back. */
static void await(struct cache *cache, struct request request)
{
    this_core->now = later(this_core->now, request.arrival);
    if (request.moves) {
        core_keep_pace(0);
        install(look_up(cache, request.line), request.line, request.to_write);
    }
}

static void await_prefetch(struct cache *cache, uint32_t number)
{
    for (unsigned i = 0; i < PREFETCHES; i++) {
        struct request *request = &cache->prefetches[i];
        if (request->line == number && request->arrival > this_core->now)
            await(cache, *request);
    }
}

static ALWAYS_INLINE void access_line(struct cache *cache, uint32_t number, bool to_write,
                                      code_site site)
{
    if (cache->last_arrival > this_core->now)
        await_prefetch(cache, number);
    struct copy *copy = look_up(cache, number);
    struct line *line = &memory.lines[number];
    if (likely(is_hit(copy, line, to_write)))
        line->is_dirty |= to_write;
    else
        await(cache, ask_for(copy, number, to_write, continues_stream(cache, number), site));
    this_core->now += HIT_TIME;
}

/*
 * A core may run a move's time ahead of the others, which saves most switches. The prefetches are
 * real ones, for the simulation's own speed.
 */
static ALWAYS_INLINE void approach(const void *address, uint32_t number)
{
    __builtin_prefetch(address);
    __builtin_prefetch(&memory.lines[number]);
    __builtin_prefetch(caches[this_core->number].sets[number & set_mask]);
    core_keep_pace(MOVE_TIME);
}

void cache_access(const void *address, size_t size, enum access access, code_site site)
{
    uint32_t first = is_simulating && size ? line_at(address) : NO_LINE;
    if (first == NO_LINE)
        return;
    size_t more = ((uintptr_t)address % CACHE_LINE + size - 1) / CACHE_LINE;
    for (uint32_t number = first; number <= first + more; number++) {
        approach(address, number);
        access_line(&caches[this_core->number], number, access != LOAD, site);
    }
    if (access == MODIFY)
        this_core->now += MODIFY_TIME;
}

void cache_prefetch(const void *address, bool to_write, code_site site)
{
    uint32_t number = is_simulating ? line_at(address) : NO_LINE;
    if (number == NO_LINE)
        return;
    approach(address, number);
    struct cache *cache = &caches[this_core->number];
    for (unsigned i = 0; i < PREFETCHES && cache->last_arrival > this_core->now; i++) {
        const struct request *pending = &cache->prefetches[i];
        if (pending->line == number && pending->to_write >= to_write &&
            pending->arrival > this_core->now)
            return;
    }
    struct copy *copy = look_up(cache, number);
    if (is_hit(copy, &memory.lines[number], to_write))
        return;
    struct request request = ask_for(copy, number, to_write, false, site);
    cache->prefetches[cache->next_prefetch++ % PREFETCHES] = request;
    cache->last_arrival = later(cache->last_arrival, request.arrival);
}
