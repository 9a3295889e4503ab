/*
 * Each location keeps its stores in modification order, and each thread a vector clock, which is
 * its view: it knows a store that was made or read at a time that the clock has reached. A load
 * reads, and a store goes in after, any store that is no older than the newest one known.
 *
 * The sequentially consistent order is the order of execution. A store takes a place in it if it is
 * sequentially consistent, and from then on every such access knows it.
 *
 * This follows C11 as C++20 has repaired it: only read-modify-writes continue a release sequence.
 * A load reads only stores that have been executed, so there is no load buffering.
 */
#include "schedule/memory/model.h"

#include "schedule/machine/running.h"
#include "schedule/memory/races.h"
#include "schedule/memory/shadow.h"

#include <inttypes.h>
#include <stdio.h>

enum { MAX_CANDIDATES = 32, MAX_REPORTED = 16 };

struct store {
    struct store *older;
    uint64_t value;
    const struct site *site; /* NULL for what the location held at first */
    unsigned thread;
    bool modifies;         /* the older one, so nothing may come between them */
    struct clock seen;     /* when each thread first made or read it */
    struct clock released; /* what a thread that acquires it learns */
};

struct location {
    struct location *next; /* in the same word */
    volatile void *address;
    size_t size;
    struct store *newest; /* whose value memory holds */
};

struct view {
    struct clock now;
    struct clock at_release_fence;
    struct clock for_acquire_fence;
};

/* An access that missed the latest store. */
struct reordering {
    unsigned thread;
    const struct site *site;
    const struct store *met;
    const struct store *newest;
};

const char *const memory_model_names[MEMORY_MODELS] = {"sc", "c11", "hardware"};

static enum memory_model model;
static bool in_force;

static struct {
    struct view views[FIBERS];
    struct clock sc_known; /* what every sequentially consistent access knows */
    struct clock sc_fences;
    struct clock membarriers;
    struct clock compiler_barriers;
    struct reordering reorderings[MAX_REPORTED];
    size_t reordering_count;
} run;

static struct view *own_view(void)
{
    return &run.views[scheduler_thread()];
}

/* What the thread does from now on is not part of any clock that it has handed out. */
static void tick(void)
{
    own_view()->now.of[scheduler_thread()]++;
}

void model_begin_run(enum memory_model chosen)
{
    model = chosen;
    run.reordering_count = 0;
    if (model == MEMORY_SC)
        return;
    shadow_reset();
    run = (__typeof__(run)){0};
    for (unsigned i = 0; i < FIBERS; i++)
        run.views[i].now.of[i] = 1;
}

void model_set_in_force(bool wanted)
{
    in_force = wanted && model != MEMORY_SC;
}

void model_spawn(unsigned thread)
{
    if (!in_force)
        return;
    uint32_t time = run.views[thread].now.of[thread]; /* of an earlier thread on that fiber */
    run.views[thread] = (struct view){.now = own_view()->now};
    run.views[thread].now.of[thread] = time + 1;
    tick();
}

static void print_store(const char *role, const struct store *store)
{
    fprintf(stderr, "    %s %#" PRIx64, role, store->value);
    if (store->site)
        fprintf(stderr, ", from thread %u, " SITE_FORMAT, store->thread, SITE_FIELDS(store->site));
    fputc('\n', stderr);
}

void model_print_reorderings(void)
{
    for (size_t i = 0; i < run.reordering_count && i < MAX_REPORTED; i++) {
        const struct reordering *stale = &run.reorderings[i];
        fprintf(stderr, "Stale: thread %u, " SITE_FORMAT ": %s\n", stale->thread,
                SITE_FIELDS(stale->site), stale->site->text);
        print_store("it met", stale->met);
        print_store("and missed", stale->newest);
    }
    if (run.reordering_count > MAX_REPORTED)
        fprintf(stderr, "Stale: %zu more\n", run.reordering_count - MAX_REPORTED);
}

static uint64_t peek(const volatile void *object, size_t size)
{
    return size == 8   ? *(const volatile uint64_t *)object
           : size == 4 ? *(const volatile uint32_t *)object
           : size == 2 ? *(const volatile uint16_t *)object
                       : *(const volatile uint8_t *)object;
}

static void poke(volatile void *object, size_t size, uint64_t value)
{
    if (size == 8)
        *(volatile uint64_t *)object = value;
    else if (size == 4)
        *(volatile uint32_t *)object = (uint32_t)value;
    else if (size == 2)
        *(volatile uint16_t *)object = (uint16_t)value;
    else
        *(volatile uint8_t *)object = (uint8_t)value;
}

/* A plain write that races with nothing is known to all, so it begins the history anew. */
static struct location *location_of(const volatile void *object, size_t size)
{
    struct shadow *word = shadow_of((uintptr_t)object);
    struct location *location = word->locations;
    while (location && (location->address != object || location->size != size))
        location = location->next;
    if (!location) {
        location = shadow_allocate(sizeof *location);
        *location = (struct location){word->locations, (volatile void *)object, size, NULL};
        word->locations = location;
    }

    uint64_t value = peek(object, size);
    if (!location->newest || location->newest->value != value) {
        location->newest = shadow_allocate(sizeof *location->newest);
        *location->newest = (struct store){.value = value};
    }
    return location;
}

static bool acquires(memory_order order)
{
    return order != memory_order_relaxed && order != memory_order_release;
}

static bool releases(memory_order order)
{
    return order == memory_order_release || order >= memory_order_acq_rel;
}

/* What an access does with the store that it meets. A CAS does one or the other. */
struct intent {
    memory_order order;
    bool writes;
    const uint64_t *only_after; /* the value that a CAS expects */
};

/* Returns the link to the store that the access reads, or goes in after. */
static struct store **meet(struct location *location, struct intent intent)
{
    if (!location->newest->older)
        return &location->newest;
    struct clock known = own_view()->now;
    if (intent.order == memory_order_seq_cst)
        clock_join(&known, &run.sc_known);

    struct store **candidates[MAX_CANDIDATES];
    unsigned count = 0;
    bool is_modified = false;
    for (struct store **link = &location->newest; *link && count < MAX_CANDIDATES;) {
        struct store *store = *link;
        bool writes = intent.writes && (!intent.only_after || *intent.only_after == store->value);
        if (!(writes && is_modified))
            candidates[count++] = link;
        if (clock_reaches_any(&known, &store->seen))
            break;
        is_modified = store->modifies;
        link = &store->older;
    }

    unsigned picked = scheduler_pick(count, intent.order != memory_order_relaxed);
    if (picked > 0 && run.reordering_count++ < MAX_REPORTED)
        run.reorderings[run.reordering_count - 1] = (struct reordering){
            scheduler_thread(), scheduler_latest_site(), *candidates[picked], location->newest};
    return candidates[picked];
}

static void enter_sc_order(struct store *store)
{
    if (!store->seen.of[SC_ORDER])
        store->seen.of[SC_ORDER] = ++run.sc_known.of[SC_ORDER];
}

static uint64_t read_store(const struct location *location, struct store *store, memory_order order)
{
    unsigned self = scheduler_thread();
    struct view *view = own_view();
    if (!store->seen.of[self])
        store->seen.of[self] = view->now.of[self];
    clock_join(acquires(order) ? &view->now : &view->for_acquire_fence, &store->released);
    if (model == MEMORY_HARDWARE && acquires(order) && store->site && store->thread != self) {
        enter_sc_order(store);
        clock_join(&run.sc_known, &store->released);
    }
    races_check(location->address, location->size, ATOMIC_READ, &view->now);
    return store->value;
}

static void write_after(struct location *location, struct store **link, uint64_t value,
                        memory_order order, bool modifies)
{
    unsigned self = scheduler_thread();
    struct view *view = own_view();
    struct store *store = shadow_allocate(sizeof *store);
    *store = (struct store){.older = *link,
                            .value = value & UINT64_MAX >> (64 - 8 * location->size),
                            .site = scheduler_latest_site(),
                            .thread = self,
                            .modifies = modifies,
                            .released = releases(order) ? view->now : view->at_release_fence};
    store->seen.of[self] = view->now.of[self];
    if (modifies)
        clock_join(&store->released, &store->older->released);
    if (order == memory_order_seq_cst)
        enter_sc_order(store);
    if (order == memory_order_seq_cst && model == MEMORY_HARDWARE)
        clock_join(&run.sc_known, &view->now);

    *link = store;
    poke(location->address, location->size, location->newest->value);
    races_check(location->address, location->size, ATOMIC_WRITE, &view->now);
}

uint64_t model_load(const volatile void *object, size_t size, memory_order order)
{
    if (!in_force)
        return peek(object, size);
    struct location *location = location_of(object, size);
    struct intent intent = {.order = order};
    return read_store(location, *meet(location, intent), order);
}

void model_store(volatile void *object, size_t size, uint64_t value, memory_order order)
{
    if (!in_force) {
        poke(object, size, value);
        return;
    }
    struct location *location = location_of(object, size);
    struct intent intent = {.order = order, .writes = true};
    write_after(location, meet(location, intent), value, order, false);
    tick();
}

static uint64_t modified(uint64_t value, enum modification how, uint64_t operand)
{
    const uint64_t results[] = {
        [MODIFY_EXCHANGE] = operand,    [MODIFY_ADD] = value + operand,
        [MODIFY_SUB] = value - operand, [MODIFY_AND] = value & operand,
        [MODIFY_OR] = value | operand,  [MODIFY_XOR] = value ^ operand,
    };
    return results[how];
}

uint64_t model_modify(volatile void *object, size_t size, enum modification how, uint64_t operand,
                      memory_order order)
{
    if (!in_force) {
        uint64_t old = peek(object, size);
        poke(object, size, modified(old, how, operand));
        return old;
    }
    struct location *location = location_of(object, size);
    struct store **link = meet(location, (struct intent){.order = order, .writes = true});
    uint64_t old = read_store(location, *link, order);
    write_after(location, link, modified(old, how, operand), order, true);
    tick();
    return old;
}

uint64_t model_cas(volatile void *object, size_t size, uint64_t expected, uint64_t desired,
                   memory_order order)
{
    if (!in_force) {
        uint64_t found = peek(object, size);
        if (found == expected)
            poke(object, size, desired);
        return found;
    }
    struct location *location = location_of(object, size);
    struct store **link = meet(location, (struct intent){order, true, &expected});
    uint64_t found = read_store(location, *link, order);
    if (found == expected) {
        write_after(location, link, desired, order, true);
        tick();
    }
    return found;
}

void model_fence(memory_order order)
{
    if (!in_force)
        return;
    struct view *view = own_view();
    if (acquires(order))
        clock_join(&view->now, &view->for_acquire_fence);
    if (order == memory_order_seq_cst) {
        clock_join(&view->now, &run.sc_fences);
        view->now.of[SC_ORDER] = run.sc_known.of[SC_ORDER];
        run.sc_fences = view->now;
        clock_join(&run.sc_known, &view->now);
    }
    if (releases(order))
        view->at_release_fence = view->now;
    tick();
}

void model_plain_read(const volatile void *address, size_t size)
{
    if (in_force && !fiber_owns(address))
        races_check(address, size, PLAIN_READ, &own_view()->now);
}

void model_plain_write(const volatile void *address, size_t size)
{
    if (in_force && !fiber_owns(address))
        races_check(address, size, PLAIN_WRITE, &own_view()->now);
}

bool model_pair_cas(volatile void *pair, const uint64_t expected[2], const uint64_t desired[2],
                    memory_order order)
{
    volatile uint64_t *words = pair;
    bool swaps = words[0] == expected[0] && words[1] == expected[1];
    if (!in_force) {
        for (size_t i = 0; i < 2 && swaps; i++)
            words[i] = desired[i];
        return swaps;
    }

    struct location *halves[] = {location_of(&words[0], 8), location_of(&words[1], 8)};
    for (size_t i = 0; i < 2; i++)
        read_store(halves[i], halves[i]->newest, order);
    for (size_t i = 0; i < 2 && swaps; i++)
        write_after(halves[i], &halves[i]->newest, desired[i], order, true);
    tick();
    return swaps;
}

uint8_t model_vector_byte(const volatile void *byte)
{
    if (!in_force)
        return (uint8_t)peek(byte, 1);
    struct location *location = location_of(byte, 1);
    struct store *store = *meet(location, (struct intent){.order = memory_order_seq_cst});
    return (uint8_t)read_store(location, store, memory_order_relaxed);
}

uint64_t model_latest_load(const volatile void *word, size_t size)
{
    if (!in_force)
        return peek(word, size);
    struct location *location = location_of(word, size);
    return read_store(location, location->newest, memory_order_relaxed);
}

void model_membarrier(void)
{
    if (!in_force)
        return;
    clock_join(&own_view()->now, &run.compiler_barriers);
    clock_join(&run.membarriers, &own_view()->now);
    model_fence(memory_order_seq_cst);
}

void model_compiler_barrier(void)
{
    if (!in_force)
        return;
    clock_join(&own_view()->now, &run.membarriers);
    clock_join(&run.compiler_barriers, &own_view()->now);
    tick();
}
