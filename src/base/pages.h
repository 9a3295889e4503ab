/* What the system says about pages and address space. Every call is safe from any thread. */
#ifndef ROOK_BASE_PAGES_H
#define ROOK_BASE_PAGES_H

#include <stddef.h>

/* In bytes, a power of two: 2 MiB with 4 KiB pages, 32 MiB with 16 KiB, 512 MiB with 64 KiB. */
size_t rook_huge_page_size(void);

/* RLIMIT_AS in bytes, or SIZE_MAX. */
size_t rook_address_space_limit(void);

#endif
