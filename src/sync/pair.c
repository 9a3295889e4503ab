#include "sync/pair.h"

#ifdef __aarch64__
#include <sys/auxv.h>

bool rook_has_lse;

/* A swap that comes earlier takes the exclusive loads, which work beside the other way. */
__attribute__((constructor)) static void find_lse(void)
{
    rook_has_lse = getauxval(AT_HWCAP) & HWCAP_ATOMICS;
}
#endif
