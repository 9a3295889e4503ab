/* Prepares, before the clock starts, what the loops draw their keys from. */
#ifndef BENCH_RUN_DRAWS_H
#define BENCH_RUN_DRAWS_H

#include "contenders/keys.h"
#include "kit.h"

#define ZIPF_EXPONENT 0.99

/* Index i of `entries`, which is below 2^32, gets the weight (i + 1)^-ZIPF_EXPONENT. */
void zipf_prepare(struct zipf *zipf, size_t entries);

/* The caller frees `start`. */
struct tape tape_record(const struct bench_words *list);

/* The first word at or after `part` of `parts` of the way along. */
const char *tape_seek(struct tape tape, size_t part, size_t parts);

#endif
