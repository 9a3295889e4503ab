#include "base/mix.h"

const uint64_t rook_mix_multiplier = MIX_SECOND;
