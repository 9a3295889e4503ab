/* Releasing memory once no reader can reach it. */
#ifndef ROOK_SYNC_RECLAIM_H
#define ROOK_SYNC_RECLAIM_H

#include "base/compiler.h"
#include "sync/free_list.h"
#include "sync/pace.h"
#include "sync/rcu.h"

/*
 * Calls `release(node)` after a grace period. The object must be out of new readers' reach already.
 * Takes no lock and allocates nothing, unless it has to start the reclaimer. `bytes` is the size of
 * the object. It ends with pace_writer(), so call it under a lock only inside a read section.
 */
void rook_retire(rook_deferred *node, void (*release)(rook_deferred *), size_t bytes);

/* The same for an object whose release frees the host's memory too, and we cannot tell how much. */
void rook_retire_owner(rook_deferred *node, void (*release)(rook_deferred *), size_t bytes);

/*
 * The same for a part that a larger one has replaced, in a structure of more than BACKLOG_LIMIT.
 * Such parts come in waves and add up to three times the structure at most, so they count for less
 * toward a nap.
 */
void rook_retire_outgrown(rook_deferred *node, void (*release)(rook_deferred *), size_t bytes);

enum { LARGEST_RETIRED_BLOCK = 1024 };

/*
 * As rook_retire(), for a small block whose release is only its return to `allocator`. That
 * may be left to a writer that calls release_retired_block().
 */
void rook_retire_block(struct retired_block *block, size_t size, const rook_allocator *allocator);

/*
 * Call it before allocating such a block. Releases one whose grace period is over, if the next on
 * this thread's free list is this allocator's and no other thread is in the way. Needs a read
 * section, so that a hook which calls rook_barrier() does not wait for itself.
 */
static inline void release_retired_block(const rook_allocator *allocator)
{
    rook_free_list_release_one(allocator);
}

/*
 * Destroys a whole structure: calls `release(node)` after a grace period and after the release of
 * all that was retired before. It has done so on return, except inside a read section
 * or callback; structures that are destroyed there are released in no particular order.
 */
void rook_retire_last(rook_deferred *node, void (*release)(rook_deferred *));

/*
 * As rook_retire_last(), but it never waits, naps or runs a callback, and read sections that are
 * open now may go on using the structure. `bytes` is the structure's size.
 */
void rook_retire_last_nowait(rook_deferred *node, void (*release)(rook_deferred *), size_t bytes);

/* What this thread has retired since it last looked at the backlog, counted a step at a time. */
extern _Thread_local size_t rook_unpaced_bytes;

void rook_pace_writer(void);
struct flight rook_pace_writer_ahead(size_t bytes);

/*
 * Naps if this thread retires faster than the drains release. Inside a read section, where a nap
 * would hold them up, it leaves the nap owing. So a call that may have retired something inside its
 * own section calls this after closing it, and so does one that creates a structure.
 */
static ALWAYS_INLINE void pace_writer(void)
{
    if (unlikely(rook_unpaced_bytes))
        rook_pace_writer();
}

static ALWAYS_INLINE void end_paced_section(const char *unused)
{
    (void)unused;
    read_end();
    pace_writer();
}

/* As READ_SECTION(), for one in which something may be retired, if only by a host's visitor. */
#define PACED_READ_SECTION() \
    AT_SCOPE_END(end_paced_section) __attribute__((unused)) char scope = (read_begin(), 0)

/*
 * For a write that is about to allocate `bytes`, and so perhaps to retire as many. If writers of
 * large objects napped only afterwards, each of them could add one to any backlog. Pass the result
 * to end_flight() once the allocation is published or freed.
 */
static ALWAYS_INLINE struct flight pace_writer_ahead(size_t bytes)
{
    return unlikely(bytes >= PACE_STEP) ? rook_pace_writer_ahead(bytes) : (struct flight){0};
}

static ALWAYS_INLINE void end_flight(struct flight flight)
{
    if (unlikely(flight.kib))
        rook_in_flight_remove(flight);
}

#endif
