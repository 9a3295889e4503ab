#define PROBING ROOK_PROBING_QUADRATIC
#include "engine/linear/operations.h"

const struct pair_engine rook_quadratic_engine = {LINEAR_ENGINE};
