/* Two tables with the same keys and seed: one is used through the C calls, one through rook::map.
 */
#ifndef BENCH_CPP_TWINS_H
#define BENCH_CPP_TWINS_H

#include <rookery/common.h>

#ifdef __cplusplus
extern "C" {
#endif

enum language { IN_C, IN_CPP, LANGUAGES };
enum twin_call { CALL_HIT, CALL_MISS, CALL_PUT, CALL_UPDATE, CALL_CHURN, TWIN_CALLS };

struct twin_type {
    const char *name;
    void *(*create)(size_t entries, uint64_t seed);
    void (*destroy)(void *twins);

    /* Makes the call once for each entry. Returns a sum of the answers, which both must agree on.
     */
    uint64_t (*run)(void *twins, enum language language, enum twin_call call);
};

/* Ended by one with no name. */
extern const struct twin_type twin_types[];

#ifdef __cplusplus
}
#endif

#endif
