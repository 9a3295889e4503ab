#include "base/dice.h"

#include "base/bits.h"
#include "base/random.h"

size_t rook_random_below(size_t end)
{
    static _Thread_local uint64_t stream;
    if (!stream)
        stream = rook_random_seed();
    return scale(random_next(&stream), end);
}
