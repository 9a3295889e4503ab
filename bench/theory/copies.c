/* The entries that resizes copy, for each insert while a map grows and each removal as it empties.
 */
#include "theory/theory.h"

#include <rookery/map.h>

#include <math.h>

enum { SHRINK_DIVISOR = 4 }; /* a segment shrinks below this part of its limit */

static const double tolerance = 0.15;

/* Growing by a factor g copies a geometric series, whose last term may or may not be due yet. */
static struct prediction while_growing(const struct pair_engine *engine)
{
    double factor = pow(2, engine->engine.class_step / 2.0);
    return (struct prediction){1 / (factor - 1), factor / (factor - 1), tolerance};
}

/* A new segment is at least 1 / (h s) full, for headroom h and a largest step s between sizes. */
static struct prediction while_shrinking(const struct pair_engine *engine)
{
    double least_load = 100.0 / engine->engine.headroom / (1 + engine->engine.class_step / 2.0);
    return (struct prediction){0, 1 / (SHRINK_DIVISOR * least_load - 1), 0};
}

static void expect_ok(rook_status status)
{
    if (status != ROOK_OK)
        bench_fail_with(status, "counting copies");
}

static double copies_so_far(const rook_map *map)
{
    rook_statistics statistics = ROOK_STATISTICS_INIT;
    expect_ok(rook_map_statistics(map, &statistics));
    return (double)statistics.copies;
}

static void grow_and_shrink(struct study *study, rook_engine choice,
                            const struct pair_engine *engine, size_t count)
{
    rook_options options = ROOK_OPTIONS_INIT;
    options.engine = choice;
    options.seed = random_next(&study->stream) | 1;
    rook_map *map = NULL;
    expect_ok(rook_map_create(&options, &map));

    for (uint64_t key = 0; key < count; key++)
        expect_ok(rook_map_insert(map, key, 0, NULL));
    double growing = copies_so_far(map);
    for (uint64_t key = 0; key < count; key++)
        expect_ok(rook_map_remove(map, key, NULL));
    double shrinking = copies_so_far(map) - growing;
    rook_map_destroy(map);

    study_report(study, growing / (double)count, while_growing(engine), "%s, growing to %zu",
                 rook_engine_name(choice), count);
    study_report(study, shrinking / (double)count, while_shrinking(engine),
                 "%s, shrinking from %zu", rook_engine_name(choice), count);
}

void study_copies(struct study *study)
{
    static const struct pair_engine *const engines[] = {
        [ROOK_ENGINE_CHAINED] = &rook_chained_engine,
        [ROOK_ENGINE_LINEAR] = &rook_linear_engine,
        [ROOK_ENGINE_CUCKOO] = &rook_cuckoo_engine,
    };
    size_t largest = study->quick ? 100 * 1000 : 1000 * 1000;

    study_heading("Copies for each insert, 1/(g-1) to g/(g-1), and removal, at most 1/(4/hs - 1)");
    for (unsigned choice = ROOK_ENGINE_CHAINED; choice <= ROOK_ENGINE_CUCKOO; choice++) {
        for (size_t count = 1000; count <= largest; count *= 10)
            grow_and_shrink(study, (rook_engine)choice, engines[choice], count);
    }
}
