#include "run/draws.h"

#include "kit.h"

#include <math.h>

enum {
    /* Neighbouring indexes are weighed together if they differ by less than one part in this. */
    ZIPF_PRECISION = 256,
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

static uint64_t draw_index(const struct job *job, enum distribution distribution, uint64_t *state)
{
    if (distribution == ZIPF_PRESENT)
        return zipf_draw(job->zipf, random_next(state));
    if (distribution == UNIFORM_EITHER)
        return bench_random_below(state, 2 * job->entries);
    uint64_t index = bench_random_below(state, job->entries);
    return distribution == UNIFORM_ABSENT ? job->entries + index : index;
}

/* Bytes that grow at their end. There is always room for one more header and key. */
struct buffer {
    char *bytes;
    size_t size;
    size_t capacity;
};

static char *buffer_end(struct buffer *buffer)
{
    size_t needed = buffer->size + sizeof(struct request_header) + LONGEST_KEY;
    if (buffer->capacity < needed) {
        buffer->capacity = 2 * needed;
        buffer->bytes = must_reallocate(buffer->bytes, buffer->capacity, 1);
    }
    return buffer->bytes + buffer->size;
}

struct stream stream_draw(const struct job *job, enum distribution distribution)
{
    struct buffer buffer = {0};
    uint64_t state = 0;
    for (size_t left = min_size(DRAWS_PER_ENTRY * job->entries, MOST_DRAWS); left > 0; left--) {
        uint64_t index = draw_index(job, distribution, &state);
        struct request_header header = {.index = (uint32_t)index};
        char *end = buffer_end(&buffer);
        header.size = (uint32_t)shape_key(&job->space, index, end + sizeof header).size;
        memcpy(end, &header, sizeof header);
        buffer.size += sizeof header + header.size;
    }
    return (struct stream){buffer.bytes, buffer.bytes + buffer.size};
}

/* Where there are more workers than requests, the parts come round again. */
void stream_divide(struct stream stream, struct worker *workers, size_t count)
{
    size_t size = (size_t)(stream.end - stream.start);
    const char *at = stream.start;
    for (size_t i = 0; i < count; i++) {
        const char *goal = stream.start + size * (i + 1) / count;
        workers[i].request = workers[i].requests.start = at;
        do {
            rook_bytes key;
            uint64_t index;
            at = stream_read(stream, at, &key, &index);
        } while (at < goal && at != stream.start);
        workers[i].requests.end = at == stream.start ? stream.end : at;
    }
}

rook_bytes *keys_lay_out(const struct job *job)
{
    char key[LONGEST_KEY];
    size_t size = job->entries * sizeof(rook_bytes) + LONGEST_KEY;
    for (uint64_t index = 0; index < job->entries; index++)
        size += shape_key(&job->space, index, key).size;

    rook_bytes *keys = must_allocate(size, 1);
    char *end = (char *)(keys + job->entries);
    for (uint64_t index = 0; index < job->entries; index++) {
        keys[index] = shape_key(&job->space, index, end);
        end += keys[index].size;
    }
    return keys;
}
