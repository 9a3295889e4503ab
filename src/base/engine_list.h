/* Every engine that rook_options can choose: ROW(its name in the code, in public, its options). */
#ifndef ROOK_BASE_ENGINE_LIST_H
#define ROOK_BASE_ENGINE_LIST_H

#define FOR_EACH_ENGINE(ROW)                                               \
    ROW(linear, "linear", ROOK_ENGINE_LINEAR, ROOK_PROBING_LINEAR)         \
    ROW(quadratic, "linear", ROOK_ENGINE_LINEAR, ROOK_PROBING_QUADRATIC)   \
    ROW(double_hashing, "linear", ROOK_ENGINE_LINEAR, ROOK_PROBING_DOUBLE) \
    ROW(chained, "chained", ROOK_ENGINE_CHAINED, ROOK_PROBING_DEFAULT)     \
    ROW(cuckoo, "cuckoo", ROOK_ENGINE_CUCKOO, ROOK_PROBING_DEFAULT)

#endif
