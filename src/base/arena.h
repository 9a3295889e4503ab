/*
 * Blocks on transparent huge pages, carved from a few large mappings that the whole process shares.
 * Every call is safe from any thread.
 */
#ifndef ROOK_BASE_ARENA_H
#define ROOK_BASE_ARENA_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

enum { ARENA_SMALLEST_BLOCK = 64 << 10 };

/*
 * A structure that is moving out of a page may post its own address here, for its other blocks on
 * the page to see. A new block clears it. It is only a hint, so every access is relaxed.
 */
typedef _Atomic(const void *) page_notice;

/*
 * A block aligned to a cache line, or NULL. It shares its huge page only with blocks of the same
 * `cohort` and about the same size. Never waits long for another thread.
 * `*notice` receives that page's, which lasts as long as the block.
 */
void *rook_arena_allocate(size_t size, unsigned cohort, page_notice **notice);

/* Takes a block back. False, with nothing done, if it did not come from the arena. */
bool rook_arena_release(void *block, size_t size);

/* Returns every huge page that no block touches to the kernel. */
void rook_arena_trim(void);

/* Keep the arena whole across a fork. */
void rook_arena_lock(void);
void rook_arena_unlock(void);

#endif
