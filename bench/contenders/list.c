#include "contenders/contender.h"

const struct contender contenders[] = {
    {.name = "chained", .adapter = &engine_adapter, .engine = ROOK_ENGINE_CHAINED, .is_ours = true},
    {.name = "linear", .adapter = &engine_adapter, .engine = ROOK_ENGINE_LINEAR, .is_ours = true},
    {.name = "cuckoo", .adapter = &engine_adapter, .engine = ROOK_ENGINE_CUCKOO, .is_ours = true},
    {.name = "flat", .adapter = &flat_adapter, .is_ours = true},
    {.name = "dict", .adapter = &dict_adapter, .is_ours = true},
#ifdef BENCH_HAS_node_map
    {.name = "node-map", .adapter = &node_map_adapter, .is_ours = true},
#endif
    {.name = "cpp-map", .adapter = &cpp_map_adapter, .is_ours = true},
#ifdef BENCH_HAS_boost_flat
    {.name = "boost-flat", .adapter = &boost_flat_adapter},
#endif
#ifdef BENCH_HAS_boost_node
    {.name = "boost-node", .adapter = &boost_node_adapter},
#endif
#ifdef BENCH_HAS_folly
    {.name = "folly", .shapes_elsewhere = NUMBER_SHAPES | SERVER_SHAPES},
#endif
#ifdef BENCH_HAS_libcuckoo
    {.name = "libcuckoo", .adapter = &libcuckoo_adapter},
#endif
#ifdef BENCH_HAS_tbb
    {.name = "tbb", .adapter = &tbb_adapter},
#endif
#ifdef BENCH_HAS_lfht
    {.name = "lfht",
     .adapter = &lfht_adapter,
     .sized_ahead = true,
     .note = "is sized ahead, so it never resizes"},
#endif
#ifdef BENCH_HAS_ck
    {.name = "ck", .adapter = &ck_adapter, .note = "has one lock for all writers"},
#endif
#ifdef BENCH_HAS_unsynced
    {.name = "unsynced",
     .adapter = &unsynced_adapter,
     .unsynchronised = true,
     .note = "is Boost's unordered_flat_map, which is not concurrent and runs on one thread only"},
#endif
    {0},
};
