/*
 * Linearizability, access by access. The writer is a coroutine. Before each atomic access or table
 * call of a lookup, it may be run on for any number of its stores, and left there.
 *
 * The model trails the writer. It takes the writes that had ended before a lookup began, and then
 * as few more as make the answer right. It may not take one that has not begun, or go back.
 */
#include "prefix/inspect.h"
#include "prefix/model.h"
#include "prefix/shortcut.h"
#include "prefix/spy.h"

#include <ucontext.h>

enum {
    WRITER_STACK = 256 << 10,
    /* Nodes taken from the table before the writer runs, and examined afterwards. */
    HELD = 3,
    /* What one lookup may take while the writer stands still; two attempts take far fewer. */
    MOST_ACCESSES = 5000,
    /* The writer runs for up to 2 to this power of its stores at a time. */
    LONGEST_BURST_BITS = 7,
};

enum turn { CHECKER, READER, WRITER };

static struct scene {
    rook_prefix *prefix;
    struct model model;
    uint64_t random;
    ucontext_t reader;
    ucontext_t writer;
    enum turn turn;
    size_t burst;        /* stores that the writer has left */
    size_t burst_bits;   /* bursts during this lookup are up to 2 to this power */
    size_t calm;         /* the writer runs before one in this many of the reader's accesses */
    size_t undisturbed;  /* the reader's accesses since the writer last ran */
    uint64_t begun;      /* writes */
    uint64_t ended;      /* writes */
    uint64_t modelled;   /* writes */
    uint64_t overlapped; /* answers that needed a write which had not ended when they were sought */
    bool stopping;
} scene;

/* Write `number` puts its own number, or removes. */
static size_t key_of_write(uint64_t number, bool *removes)
{
    size_t index = random_below(&number, scene.model.keys.count);
    *removes = random_below(&number, 2);
    return index;
}

static void write_until_stopped(void)
{
    while (!scene.stopping) {
        bool removes;
        rook_bits key = scene.model.keys.at[key_of_write(++scene.begun, &removes)];
        rook_status status = removes ? rook_prefix_remove(scene.prefix, key)
                                     : rook_prefix_put(scene.prefix, key, scene.begun);
        require(status == ROOK_OK || (removes && status == ROOK_NOT_FOUND));
        scene.ended++;
    }
}

static void run_writer(size_t accesses)
{
    enum turn interrupted = scene.turn;
    uint64_t hashes[HELD];
    uint64_t entries[HELD];
    rook_read_begin();
    size_t held = rook_map_sample(scene.prefix->shortcuts, HELD, hashes, entries);

    scene.burst = accesses;
    scene.turn = WRITER;
    require(swapcontext(&scene.reader, &scene.writer) == 0);
    scene.turn = CHECKER;

    inspect_in_mid_write(scene.prefix);
    for (size_t i = 0; i < held; i++)
        inspect_held_node(entry_node(entries[i]));
    rook_read_end();
    scene.turn = interrupted;
    scene.undisturbed = 0;
}

static size_t random_burst(size_t most_bits)
{
    size_t bits = random_below(&scene.random, most_bits + 1);
    return 1 + random_below(&scene.random, (size_t)1 << bits);
}

static void before_access(void)
{
    if (scene.turn == WRITER && --scene.burst == 0) {
        require(swapcontext(&scene.writer, &scene.reader) == 0);
    } else if (scene.turn == READER) {
        require(++scene.undisturbed < MOST_ACCESSES);
        if (scene.calm && random_below(&scene.random, scene.calm) == 0)
            run_writer(random_burst(scene.burst_bits));
    }
}

void rook_schedule_point(const volatile void *address, bool writes)
{
    (void)address;
    require(!writes || scene.turn != READER);
    /* No reader can tell a stop before one of the writer's loads from one before its next store. */
    if (writes || scene.turn == READER)
        before_access();
}

static void model_one_more_write(void)
{
    require(scene.modelled < scene.begun);
    bool removes;
    size_t index = key_of_write(++scene.modelled, &removes);
    scene.model.values[index] = removes ? ABSENT : scene.modelled;
}

static void start_reading(void)
{
    while (scene.modelled < scene.ended)
        model_one_more_write();
    scene.undisturbed = 0;
    scene.turn = READER;
}

static void check_lookup(enum lookup lookup, rook_bits query)
{
    start_reading();
    struct outcome outcome = run_lookup(scene.prefix, lookup, query);
    for (; !model_allows(&scene.model, lookup, query, outcome); scene.overlapped++)
        model_one_more_write();
}

struct listing {
    rook_bits under;
    size_t next;
    size_t visits_left;
};

/* Each key of a listing is a lookup of its own, for the first after the one before. */
static bool check_listed(rook_bits key, uint64_t value, void *context)
{
    struct listing *listing = context;
    const struct model *model = &scene.model;
    size_t index;
    while ((index = model_next(model, listing->under, listing->next)) == model->keys.count ||
           model->values[index] != value)
        model_one_more_write();
    require(bits_compare(key, model->keys.at[index]) == 0);
    listing->next = index + 1;
    start_reading();
    return --listing->visits_left > 0;
}

static void check_listing(rook_bits under)
{
    struct listing listing = {.under = under, .visits_left = 8};
    start_reading();
    require(rook_prefix_list(scene.prefix, under, check_listed, &listing) == ROOK_OK);
    while (listing.visits_left &&
           model_next(&scene.model, under, listing.next) < scene.model.keys.count)
        model_one_more_write();
}

static void start_writer(void)
{
    static char stack[WRITER_STACK];
    require(getcontext(&scene.writer) == 0);
    scene.writer.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    scene.writer.uc_link = &scene.reader;
    makecontext(&scene.writer, write_until_stopped, 0);
}

static void interleave(struct keys keys, size_t lookups)
{
    static const size_t calms[] = {0, 6, 15, 50};
    rook_options options = {.size = sizeof options, .seed = keys.count};
    scene = (struct scene){.model = model_create(keys)};
    assert_int_equal(rook_prefix_create(&options, &scene.prefix), ROOK_OK);
    start_writer();

    for (size_t i = 0; i < lookups; i++) {
        rook_bits query = keys_query(&keys, &scene.random);
        size_t kind = random_below(&scene.random, LOOKUPS + 1);
        scene.calm = calms[random_below(&scene.random, sizeof calms / sizeof *calms)];
        scene.burst_bits = random_below(&scene.random, 2) ? LONGEST_BURST_BITS : 0;
        run_writer(random_burst(LONGEST_BURST_BITS));
        if (kind == LOOKUPS)
            check_listing(query);
        else
            check_lookup((enum lookup)kind, query);
        bits_free(query);
    }
    scene.turn = CHECKER;
    scene.stopping = true;
    run_writer(SIZE_MAX);
    assert_true(scene.overlapped > 0);
    inspect_at_rest(scene.prefix);
    rook_prefix_destroy(scene.prefix);
    model_free(&scene.model);
}

static void interleave_small_tries(size_t lookups)
{
    static const size_t lengths[] = {0, 3, 8, 9, 16};
    interleave(keys_exhaustive(2), lookups);
    interleave(keys_nested(lengths, sizeof lengths / sizeof *lengths), lookups);
    interleave(keys_related(10, 12), lookups);
    interleave(keys_comb(5, 3, 1), lookups);
}

static void lookups_in_small_tries_are_linearizable(void **state)
{
    (void)state;
    interleave_small_tries(25000);
}

static void lookups_are_linearizable_despite_collisions(void **state)
{
    (void)state;
    spy_hash_mask = 3;
    interleave_small_tries(8000);
    spy_hash_mask = GOOD_HASH;
}

static void lookups_are_linearizable_while_groups_change(void **state)
{
    (void)state;
    interleave(keys_comb(200, 2, 50), 8000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lookups_in_small_tries_are_linearizable),
        cmocka_unit_test(lookups_are_linearizable_despite_collisions),
        cmocka_unit_test(lookups_are_linearizable_while_groups_change),
    };
    spy_before_call = before_access;
    return cmocka_run_group_tests(tests, NULL, NULL);
}
