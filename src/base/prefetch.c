#include "base/prefetch.h"

bool rook_has_prefetchw;

#ifdef __x86_64__
#include <cpuid.h>

__attribute__((constructor)) static void detect_prefetchw(void)
{
    const unsigned extended_features = 0x80000001;
    unsigned features = 0;
    unsigned unused = 0;
    __get_cpuid(extended_features, &unused, &unused, &features, &unused);
    rook_has_prefetchw = features & bit_PRFCHW;
}
#endif
