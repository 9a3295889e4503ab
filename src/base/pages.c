#include "base/pages.h"

#include <stdint.h>
#include <sys/resource.h>
#include <unistd.h>

/* A huge page is what one page of page-table entries maps. */
size_t rook_huge_page_size(void)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    return page / sizeof(uint64_t) * page;
}

size_t rook_address_space_limit(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return SIZE_MAX;
    return limit.rlim_cur;
}
