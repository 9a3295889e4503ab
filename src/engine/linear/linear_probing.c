#include "engine/linear/operations.h"

_Thread_local bool rook_linear_claimed_last;

const struct pair_engine rook_linear_engine = {LINEAR_ENGINE};
