/*
 * Fails each allocation of a workload in turn, once and for good, alone and with several threads.
 * It is built twice: with real segments, and with tiny ones, which also split and merge.
 */
#include "base/compiler.h"
#include "faults/mirror.h"
#include "support/counting_allocator.h"
#include "support/test.h"

/* A dict allocates for every write, and a flat table for every long key, so they get fewer keys. */
enum { MAP_KEYS = 144, STRING_KEYS = 36, THREADS = 3, RESERVED = 2 * MAP_KEYS };

/* Sanitizers are slow, so under them only a sample of the allocations is failed. */
enum { STRIDE = UNDER_TSAN ? 17 : UNDER_ASAN ? 7 : 1 };

struct run {
    const struct table_kind *kind;
    rook_options options;
    size_t threads;
    void (*arm)(struct counting_allocator *counting, size_t skip);

    struct counting_allocator counting;
    struct mirror mirrors[THREADS];
    uint64_t splits; /* in any run so far */
    uint64_t merges;
};

static void sweep(struct run *run, size_t thread, struct operation operation)
{
    bool has_strings = run->kind == &dict_kind || has_string_keys(run->kind->shape);
    uint64_t keys = has_strings ? STRING_KEYS : MAP_KEYS;
    for (operation.key = thread; operation.key < keys; operation.key += run->threads)
        mirror_apply(&run->mirrors[thread], &operation, (enum route)(operation.key % ROUTE_COUNT));
}

static void require_done_or_refused(struct mirror *mirror, rook_status status)
{
    require(status == ROOK_OK || mirror_refused(mirror, status));
}

/* Makes every call that allocates, and grows and shrinks the table twice. */
static void work(size_t thread, void *context)
{
    struct run *run = context;
    struct mirror *mirror = &run->mirrors[thread];

    sweep(run, thread, (struct operation){.verb = VERB_INSERT, .operand = 1});
    mirror_scan(mirror);
    sweep(run, thread, (struct operation){.verb = VERB_REMOVE});
    sweep(run, thread, (struct operation){.verb = VERB_ADD, .operand = 2});
    if (thread == 0) {
        require_done_or_refused(mirror, table_reserve(mirror->table, RESERVED));
        require_done_or_refused(mirror, table_shrink(mirror->table));
    }
    sweep(run, thread,
          (struct operation){.verb = VERB_CAS, .expected = holding(2), .desired = holding(3)});
}

static size_t refusals_met(const struct run *run)
{
    size_t refusals = 0;
    for (size_t i = 0; i < run->threads; i++)
        refusals += run->mirrors[i].refusals;
    return refusals;
}

static void require_service_resumes(struct run *run)
{
    size_t refusals = refusals_met(run);
    counting_recover(&run->counting);
    for (size_t i = 0; i < run->threads; i++)
        sweep(run, i, (struct operation){.verb = VERB_PUT, .operand = 4});
    mirror_audit(run->mirrors, run->threads);
    assert_int_equal(refusals_met(run), refusals);
}

static void use_and_destroy(struct run *run, struct table *table)
{
    for (size_t i = 0; i < run->threads; i++)
        run->mirrors[i] = (struct mirror){.table = table};
    if (run->threads == 1)
        work(0, run);
    else
        run_threads(run->threads, work, run);

    mirror_audit(run->mirrors, run->threads);
    assert_true(run->counting.refusals > 0 || refusals_met(run) == 0);
    require_service_resumes(run);

    rook_statistics statistics = ROOK_STATISTICS_INIT;
    assert_int_equal(table_statistics(table, &statistics), ROOK_OK);
    run->splits += statistics.splits;
    run->merges += statistics.merges;

    counting_fail_for_good(&run->counting, 0); /* destroying needs no memory */
    size_t refusals = run->counting.refusals;
    assert_int_equal(table_destroy(table), ROOK_OK);
    run->counting.refusals = refusals;
    for (size_t i = 0; i < run->threads; i++)
        reference_clear(&run->mirrors[i].reference);
}

/* Returns whether the workload got as far as the allocation that was to fail. */
static bool run_with_failure(struct run *run, size_t skip)
{
    counting_init(&run->counting);
    run->arm(&run->counting, skip);
    run->options.allocator = &run->counting.allocator;
    run->options.seed = 1;

    struct table *table = NULL;
    rook_status status = table_create(run->kind, &run->options, NULL, &table);
    if (status == ROOK_OK)
        use_and_destroy(run, table);
    else
        assert_true(status == ROOK_NO_MEMORY && run->counting.refusals > 0);
    assert_int_equal(run->counting.blocks, 0);
    return run->counting.refusals > 0;
}

static void fail_each_allocation(void **state, const struct table_kind *kind, size_t threads)
{
    struct run run = {.kind = kind, .options = options_of(state), .threads = threads};
    void (*const arms[])(struct counting_allocator *, size_t) = {counting_fail_once,
                                                                 counting_fail_for_good};
    size_t failures = 0;

    for (size_t i = 0; i < sizeof arms / sizeof *arms; i++) {
        run.arm = arms[i];
        size_t skip = 0;
        while (run_with_failure(&run, skip))
            skip += STRIDE;
        assert_true(skip > 10);
        failures += skip / STRIDE;
    }
#ifdef ROOK_TINY_SEGMENTS
    assert_true(run.splits > 0 && run.merges > 0);
#endif
    print_message("%zu failures injected\n", failures);
}

static void map_survives_each_failure(void **state)
{
    fail_each_allocation(state, &map_kind, 1);
}

static void map_survives_each_failure_among_threads(void **state)
{
    fail_each_allocation(state, &map_kind, THREADS);
}

static void dict_survives_each_failure(void **state)
{
    fail_each_allocation(state, &dict_kind, 1);
}

static void dict_survives_each_failure_among_threads(void **state)
{
    fail_each_allocation(state, &dict_kind, THREADS);
}

static void fail_each_allocation_of_flat(void **state, size_t threads)
{
    const struct flat_shape shapes[] = {{16, 32}, {MIXED_STRINGS, 8}, {LONG_STRINGS, 16}};
    struct table_kind kind = flat_kind;
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        kind.shape = shapes[i];
        fail_each_allocation(state, &kind, threads);
    }
}

static void flat_survives_each_failure(void **state)
{
    fail_each_allocation_of_flat(state, 1);
}

static void flat_survives_each_failure_among_threads(void **state)
{
    fail_each_allocation_of_flat(state, THREADS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_ENGINE_AND_PROBING(map_survives_each_failure),
        ON_EACH_ENGINE(map_survives_each_failure_among_threads),
        ENGINE_TEST(flat_survives_each_failure, "flat", .engine = ROOK_ENGINE_DEFAULT),
        ENGINE_TEST(flat_survives_each_failure_among_threads, "flat",
                    .engine = ROOK_ENGINE_DEFAULT),
        ON_EACH_ENGINE(dict_survives_each_failure),
        ON_EACH_ENGINE(dict_survives_each_failure_among_threads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
