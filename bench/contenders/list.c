#include "contenders/contender.h"

const struct contender contenders[] = {
    {.name = "chained", .family = &rookery_family, .engine = ROOK_ENGINE_CHAINED},
    {.name = "linear", .family = &rookery_family, .engine = ROOK_ENGINE_LINEAR},
    {.name = "cuckoo", .family = &rookery_family, .engine = ROOK_ENGINE_CUCKOO},
#ifdef BENCH_HAS_libcuckoo
    {.name = "libcuckoo", .family = &libcuckoo_family},
#endif
#ifdef BENCH_HAS_tbb
    {.name = "tbb", .family = &tbb_family},
#endif
#ifdef BENCH_HAS_lfht
    {.name = "lfht", .family = &lfht_family, .note = "is sized ahead, so it never resizes"},
#endif
#ifdef BENCH_HAS_ck
    {.name = "ck", .family = &ck_family, .note = "has one lock for all writers"},
#endif
#ifdef BENCH_HAS_boost
    {.name = "boost",
     .family = &boost_family,
     .unsynchronised = true,
     .note = "is not synchronised, so it runs on one thread only"},
#endif
    {0},
};
