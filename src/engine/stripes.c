#include "engine/stripes.h"

void rook_stripes_freeze(struct segment *segment, size_t buckets)
{
    for (size_t bucket = 0; bucket < buckets; bucket += BUCKETS_PER_STRIPE)
        lock_await_holder(stripe_of(segment, bucket));
}

void rook_stripes_thaw(struct segment *segment)
{
    (void)segment; /* writers go by `frozen` alone */
}
