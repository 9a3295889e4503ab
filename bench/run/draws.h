/* Prepares, before the clock starts, what the loops draw their keys from. */
#ifndef BENCH_RUN_DRAWS_H
#define BENCH_RUN_DRAWS_H

#include "contenders/contender.h"

#define ZIPF_EXPONENT 0.99

/* Index i of `entries`, which is below 2^32, gets the weight (i + 1)^-ZIPF_EXPONENT. */
void zipf_prepare(struct zipf *zipf, size_t entries);

/* Enough that all but 2% of the keys are drawn, or else far more than the caches hold. */
enum { DRAWS_PER_ENTRY = 4, MOST_DRAWS = 4 << 20 };

enum distribution { NO_REQUESTS, UNIFORM_PRESENT, UNIFORM_ABSENT, UNIFORM_EITHER, ZIPF_PRESENT };

/* Draws requests for the job's table. The caller frees `start`. */
struct stream stream_draw(const struct job *job, enum distribution distribution);

/* Gives each of `count` workers a part of the stream to itself. */
void stream_divide(struct stream stream, struct worker *workers, size_t count);

/* The keys of the job's entries in order, in one block that the caller frees. */
rook_bytes *keys_lay_out(const struct job *job);

#endif
