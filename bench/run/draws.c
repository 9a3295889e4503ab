#include "run/draws.h"

#include <math.h>

enum {
    /* Neighbouring indexes are weighed together if they differ by less than one part in this. */
    ZIPF_PRECISION = 256,
    /* Enough that all but 2% of the words are drawn. */
    DRAWS_PER_WORD = 4,
};

/* Consecutive indexes that are taken to be equally likely. */
struct band {
    size_t width;
    double weight;
};

static struct band band_at(size_t first, size_t entries)
{
    size_t width = min_size(first / ZIPF_PRECISION + 1, entries - first);
    double middle_rank = (double)first + (double)(width + 1) / 2;
    return (struct band){width, (double)width * pow(middle_rank, -ZIPF_EXPONENT)};
}

void zipf_prepare(struct zipf *zipf, size_t entries)
{
    double total = 0;
    for (size_t first = 0; first < entries; first += band_at(first, entries).width)
        total += band_at(first, entries).weight;

    size_t first = 0;
    double below = 0;
    struct band band = band_at(first, entries);
    for (size_t cell = 0; cell < ZIPF_CELLS; cell++) {
        double wanted = total * (double)cell / ZIPF_CELLS;
        while (below + band.weight <= wanted) {
            below += band.weight;
            first += band.width;
            band = band_at(first, entries);
        }
        double index = (double)first + (double)band.width * (wanted - below) / band.weight;
        zipf->quantiles[cell] = (uint64_t)(index * HIGH_HALF_ONE);
    }
    zipf->quantiles[ZIPF_CELLS] = entries * HIGH_HALF_ONE;
}

/* Returns the size of the tape, and writes it unless `tape` is NULL. */
static size_t write_draws(const struct bench_words *list, char *tape)
{
    uint64_t state = 0;
    size_t size = 0;
    for (size_t draw = 0; draw < DRAWS_PER_WORD * list->count; draw++) {
        size_t index = bench_random_below(&state, list->count);
        rook_bytes word = list->words[index];
        struct tape_label label = {(uint32_t)index, (uint32_t)word.size};
        if (tape) {
            memcpy(tape + size, &label, sizeof label);
            memcpy(tape + size + sizeof label, word.data, word.size);
        }
        size += sizeof label + word.size;
    }
    return size;
}

struct tape tape_record(const struct bench_words *list)
{
    char *start = bench_allocate(write_draws(list, NULL), 1);
    return (struct tape){start, start + write_draws(list, start)};
}

const char *tape_seek(struct tape tape, size_t part, size_t parts)
{
    const char *goal = tape.start + (size_t)(tape.end - tape.start) / parts * part;
    const char *at = tape.start;
    while (at < goal) {
        rook_bytes word;
        uint64_t index;
        at = tape_read(tape, at, &word, &index);
        if (at == tape.start)
            break;
    }
    return at;
}
