/* The two expectations that make rook_perfect small and quick to build. */
#include "theory/theory.h"

#include <rookery/perfect.h>

#include <stdlib.h>

enum { KEYS_IN_ALL = 1000 * 1000, LARGEST = 100 * 1000 };

static rook_perfect_shape build_once(struct study *study, const rook_bytes *keys, size_t count)
{
    rook_options options = ROOK_OPTIONS_INIT;
    options.seed = random_next(&study->stream) | 1;
    rook_perfect *table = NULL;
    rook_perfect_shape shape = ROOK_PERFECT_SHAPE_INIT;

    rook_status status = rook_perfect_build(&options, keys, NULL, count, NULL, &table);
    if (status == ROOK_OK)
        status = rook_perfect_statistics(table, &shape);
    if (status != ROOK_OK)
        bench_fail_with(status, "building a table");
    rook_perfect_destroy(table);
    return shape;
}

static void study_count(struct study *study, const rook_bytes *keys, size_t count)
{
    size_t trials = study_trials(study, KEYS_IN_ALL / count);
    size_t slots = 0;
    size_t draws = 0;
    for (size_t trial = 0; trial < trials; trial++) {
        rook_perfect_shape shape = build_once(study, keys, count);
        slots += shape.slots;
        draws += shape.draws;
    }
    study_report(study, (double)slots / (double)(trials * count),
                 about(2 - 1 / (double)count, 0.01), "n = %zu, squared bucket sizes over n", count);
    study_report(study, (double)draws / (double)trials, (struct prediction){1, 2, 0},
                 "n = %zu, draws", count);
}

/* The keys are consecutive numbers: the theory holds for any keys, and random ones prove less. */
void study_fks(struct study *study)
{
    uint64_t *numbers = must_allocate(LARGEST, sizeof *numbers);
    rook_bytes *keys = must_allocate(LARGEST, sizeof *keys);
    for (size_t i = 0; i < LARGEST; i++) {
        numbers[i] = i;
        keys[i] = (rook_bytes){&numbers[i], sizeof *numbers};
    }
    study_heading("Perfect tables: squared bucket sizes sum to 2n - 1, after at most 2 draws");
    for (size_t count = 10; count <= LARGEST; count *= 100)
        study_count(study, keys, count);
    free(keys);
    free(numbers);
}
