#define PROBING ROOK_PROBING_DOUBLE
#include "engine/linear/operations.h"

const struct pair_engine rook_double_hashing_engine = {LINEAR_ENGINE};
