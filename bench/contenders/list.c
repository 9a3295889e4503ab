#include "contenders/contender.h"

const struct contender contenders[] = {
    {.name = "chained", .adapter = &engine_adapter, .engine = ROOK_ENGINE_CHAINED, .is_ours = true},
    {.name = "linear", .adapter = &engine_adapter, .engine = ROOK_ENGINE_LINEAR, .is_ours = true},
    {.name = "cuckoo", .adapter = &engine_adapter, .engine = ROOK_ENGINE_CUCKOO, .is_ours = true},
#ifndef BENCH_WITHOUT_FLAT
    {.name = "flat", .adapter = &flat_adapter, .is_ours = true},
#endif
    {.name = "dict", .adapter = &dict_adapter, .is_ours = true},
#ifdef BENCH_HAS_libcuckoo
    {.name = "libcuckoo", .adapter = &libcuckoo_adapter},
#endif
#ifdef BENCH_HAS_tbb
    {.name = "tbb", .adapter = &tbb_adapter},
#endif
#ifdef BENCH_HAS_lfht
    {.name = "lfht", .adapter = &lfht_adapter, .note = "is sized ahead, so it never resizes"},
#endif
#ifdef BENCH_HAS_ck
    {.name = "ck", .adapter = &ck_adapter, .note = "has one lock for all writers"},
#endif
#ifdef BENCH_HAS_boost
    {.name = "boost",
     .adapter = &boost_adapter,
     .unsynchronised = true,
     .note = "is not synchronised, so it runs on one thread only"},
#endif
    {0},
};
