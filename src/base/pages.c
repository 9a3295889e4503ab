#include "base/pages.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

/* Returns 0 if the file cannot be read. It is no cancellation point, and leaves errno alone. */
static size_t read_number(const char *path)
{
    int saved_errno = errno;
    int cancel_state = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    char text[32] = "";
    size_t number = 0;
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file >= 0) {
        if (read(file, text, sizeof text - 1) > 0)
            number = strtoul(text, NULL, 10);
        close(file);
    }
    pthread_setcancelstate(cancel_state, NULL);
    errno = saved_errno;
    return number;
}

static size_t find_huge_page_size(void)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    size_t huge = read_number("/sys/kernel/mm/transparent_hugepage/hpage_pmd_size");
    if (huge >= page && (huge & (huge - 1)) == 0)
        return huge;
    return page / sizeof(uint64_t) * page; /* what one page of page-table entries maps */
}

size_t rook_huge_page_size(void)
{
    /* Relaxed: threads that race find the same number. */
    static atomic_size_t known;
    size_t size = atomic_load_explicit(&known, memory_order_relaxed);
    if (!size) {
        size = find_huge_page_size();
        atomic_store_explicit(&known, size, memory_order_relaxed);
    }
    return size;
}

size_t rook_address_space_limit(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return SIZE_MAX;
    return limit.rlim_cur;
}
