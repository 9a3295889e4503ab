/*
 * Blocks on transparent huge pages, carved from a few large mappings that the whole process shares.
 * Every call is safe from any thread.
 */
#ifndef ROOK_BASE_ARENA_H
#define ROOK_BASE_ARENA_H

#include <stdbool.h>
#include <stddef.h>

enum { ARENA_SMALLEST_BLOCK = 64 << 10 };

struct huge_page;

/*
 * A block aligned to a cache line, or NULL. It shares its huge page, which `*page` receives, only
 * with blocks of the same `generation` and about the same size. Never waits long for another
 * thread.
 */
void *rook_arena_allocate(size_t size, unsigned generation, struct huge_page **page);

/*
 * Page sharing. A structure that has replaced one of its blocks on a page says that it is leaving,
 * and may then replace the others early, so that the page comes free. A new block clears the mark.
 */
void rook_page_mark_leaving(struct huge_page *page, const void *owner);
bool rook_page_is_being_left(const struct huge_page *page, const void *owner);

/* Takes a block back. False, with nothing done, if it did not come from the arena. */
bool rook_arena_release(void *block, size_t size);

/* Returns every huge page that no block touches to the kernel. */
void rook_arena_trim(void);

/* For a child, where a thread that was using the arena does not exist. */
void rook_arena_after_fork(void);

#endif
