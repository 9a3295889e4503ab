/* What all of rookery-bench's subcommands share. Callable from C and C++. */
#ifndef BENCH_KIT_H
#define BENCH_KIT_H

#include "base/bits.h"
#include "base/random.h"

#include <rookery/common.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { BENCH_OK = 0, BENCH_FAILED = 1, BENCH_USAGE = 2 };

/* The subcommands written in C. `argv[0]` is the name, and the result is the exit status. */
int bench_theory(int argc, char **argv);
int bench_perfect(int argc, char **argv);
int bench_prefix(int argc, char **argv);
int bench_placement(int argc, char **argv);

/* Prints "rookery-bench: " and the message on a line of standard error. */
__attribute__((format(printf, 1, 2))) void bench_complain(const char *format, ...);

/* Complains and exits with BENCH_FAILED. */
__attribute__((noreturn, format(printf, 1, 2))) void bench_fail(const char *format, ...);

/* As calloc(), but fails the program instead of returning NULL. */
__attribute__((returns_nonnull)) void *bench_allocate(size_t count, size_t size);

/* Measuring. */

/* Nanoseconds on the monotonic clock. */
uint64_t bench_now(void);
double bench_seconds_since(uint64_t start);

/* Makes the compiler compute `value` although nothing uses it. */
static inline void bench_keep(uint64_t value)
{
    __asm__ volatile("" : : "r"(value));
}

struct bench_summary {
    double median;
    double least;
    double most;
    double spread; /* half of the range, as a share of the median: 0.03 prints as ±3% */
};

/* Sorts `samples`, of which there must be at least one. */
struct bench_summary bench_summarise(double *samples, size_t count);

/*
 * Measures each of `contenders` once a round, starting each round with another, so that a change in
 * the machine's speed falls on all alike. Fills in one summary for each contender.
 */
void bench_rounds(size_t rounds, size_t contenders,
                  double (*measure)(size_t contender, void *context), void *context,
                  struct bench_summary *summaries);

/* Keys. */

/* A key that looks random. Different indexes give different keys. */
static inline uint64_t bench_key(uint64_t index)
{
    return random_next(&index);
}

/* The next number in [0, range) of the stream whose state is `*state`. */
static inline size_t bench_random_below(uint64_t *state, size_t range)
{
    return scale(random_next(state), range);
}

/* Where Debian's wamerican-huge puts its list. */
#define BENCH_WORDS_PATH "/usr/share/dict/american-english-huge"

struct bench_words {
    rook_bytes *words; /* distinct and not empty, in the file's order */
    size_t count;
    void *storage;
};

/* Reads a file of one word a line. Complains and returns false if it has none or is unreadable. */
bool bench_words_load(const char *path, struct bench_words *list);
void bench_words_free(struct bench_words *list);

/* Options. */

/* One `--name`. Set one of `flag`, `number`, `real` and `text`; what it points to is the default.
 */
struct bench_option {
    const char *name;
    const char *value_name; /* "N" or "FILE" in the help; NULL for a flag */
    const char *help;
    bool *flag;
    size_t *number; /* takes 150000, 150k, 10m and 1g */
    double *real;
    const char **text;
    double least; /* the range of a `number` or `real` */
    double most;
};

/*
 * Reads the arguments after `argv[0]`. Exits with BENCH_USAGE and a message at a wrong one, and
 * with BENCH_OK after answering --help with `about` and the options.
 */
void bench_parse_options(int argc, char **argv, const char *about,
                         const struct bench_option *options, size_t count);

/* Reads a whole number in [least, most] for `--option`, or exits with BENCH_USAGE. */
size_t bench_parse_number(const char *option, const char *text, double least, double most);

/* Complains and exits with BENCH_USAGE. */
__attribute__((noreturn, format(printf, 1, 2))) void bench_misuse(const char *format, ...);

#ifdef __cplusplus
}
#endif

#endif
