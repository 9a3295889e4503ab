#include "base/mix.h"

const uint64_t rook_mix_multipliers[2] = {MIX_FIRST, MIX_SECOND};
