/*
 * Releasing memory once no reader can reach it: all that the layers above use of this one.
 *
 *   retire     to hand over an object that new readers cannot reach. It never waits.
 *   backlog    what is retired and not yet released: memory, and callbacks (retired.h)
 *   account    a count of one of those, against a limit (account.h)
 *   throttle   to make a writer wait while its account is over the limit (throttle.h)
 *
 * A write calls before_write() if it will allocate, and after_write() if it may have retired
 * something. It holds no lock at either, and needs to know nothing else of throttling.
 */
#ifndef ROOK_RECLAIM_RECLAIM_H
#define ROOK_RECLAIM_RECLAIM_H

#include "reclaim/throttle.h"
#include "sync/rcu.h"

/* The process has one of this layer, in the module that was loaded first (base/module.h). */
struct reclaim_calls {
    struct account *accounts;
    void (*retire_block)(struct retired_block *, size_t, const rook_allocator *);
    void (*release_block)(const rook_allocator *);
    void (*retire)(rook_deferred *, void (*)(rook_deferred *), size_t);
    void (*retire_callback)(rook_deferred *, void (*)(rook_deferred *), size_t);
    void (*end_structure)(struct retired_structure *, enum backlog_kind, bool);
    struct admission (*admit)(enum backlog_kind, size_t);
    void (*settle)(struct admission);
    bool (*wait)(struct account *);
    rook_status (*barrier)(void);
    void (*set_limit)(size_t);
    void (*report)(rook_backlog *);
    void (*before_fork)(void);
    void (*after_fork_parent)(void);
    void (*after_fork_child)(void);
};

extern struct reclaim_calls rook_reclaim __attribute__((visibility("hidden")));

/*
 * Calls `release(node)` after a grace period, for an object of `bytes`. That may call an allocator,
 * but no other code of the host's. Takes no lock and allocates nothing, but may start a thread.
 */
static inline void rook_retire(rook_deferred *node, void (*release)(rook_deferred *), size_t bytes)
{
    rook_reclaim.retire(node, release, bytes);
}

/* What a callback frees of the host's is unknown, and counts for this much. */
enum { ASSUMED_OWNED = 128 };

/* The same where `release` runs the host's code. */
static inline void rook_retire_callback(rook_deferred *node, void (*release)(rook_deferred *),
                                        size_t bytes)
{
    rook_reclaim.retire_callback(node, release, bytes + ASSUMED_OWNED);
}

/*
 * As rook_retire(), for a block of up to LARGEST_RETIRED_BLOCK whose release is only its return to
 * `allocator`. That may be left to a writer that calls release_retired_block().
 */
static inline void rook_retire_block(struct retired_block *block, size_t size,
                                     const rook_allocator *allocator)
{
    rook_reclaim.retire_block(block, size, allocator);
}

/*
 * Call it before allocating such a block. Releases one whose grace period is over, if the next on
 * this thread's free list is this allocator's and no other thread is in the way. Needs a read
 * section, so that a hook which calls rook_barrier() does not wait for itself.
 */
static inline void release_retired_block(const rook_allocator *allocator)
{
    rook_reclaim.release_block(allocator);
}

/*
 * Ends a whole structure of `bytes`, which read sections that are open now may go on using. Its
 * steps come after the release of all memory that those retire, and if it is of the kind
 * BACKLOG_CALLBACKS, of all callbacks too. Structures go in no particular order.
 */
static inline void rook_retire_structure(struct retired_structure *structure,
                                         enum backlog_kind kind, release_step *step, size_t bytes)
{
    *structure = (struct retired_structure){.step = step, .bytes = bytes};
    rook_reclaim.end_structure(structure, kind, false);
}

/* The same for one that nobody writes. Where rook_barrier() could wait, it is gone on return. */
static inline void rook_destroy_structure(struct retired_structure *structure,
                                          enum backlog_kind kind, release_step *step, size_t bytes)
{
    *structure = (struct retired_structure){.step = step, .bytes = bytes};
    rook_reclaim.end_structure(structure, kind, true);
}

#define NO_ADMISSION ((struct admission){0})

/* Whether before_write() has anything to do. */
static ALWAYS_INLINE bool needs_admission(enum backlog_kind kind, size_t bytes)
{
    return unlikely(bytes >= LARGE_WRITE || account_is_over(&rook_reclaim.accounts[kind]));
}

/*
 * For a write that is about to allocate `bytes`, and so perhaps to retire as many of that `kind`.
 * It may wait, but not in a read section. Returns ROOK_OK, and then `*admission` is for
 * after_write(); or ROOK_WOULD_DEADLOCK in a forked child that can release nothing.
 */
static ALWAYS_INLINE rook_status before_write(enum backlog_kind kind, size_t bytes,
                                              struct admission *admission)
{
    *admission = needs_admission(kind, bytes) ? rook_reclaim.admit(kind, bytes) : NO_ADMISSION;
    return unlikely(admission->is_refused) ? ROOK_WOULD_DEADLOCK : ROOK_OK;
}

/* The same where the size is small or of no account, as for a create. Nothing need follow it. */
static ALWAYS_INLINE rook_status before_allocating(enum backlog_kind kind)
{
    return before_write(kind, 0, &(struct admission){0});
}

/* It may wait. Inside a read section it leaves that to the after_write() that follows the section.
 */
static ALWAYS_INLINE void after_write(struct admission admission)
{
    const struct account *accounts = rook_reclaim.accounts;
    if (unlikely(admission.bytes || is_closed_gate(peek(&accounts[BACKLOG_MEMORY].gate) |
                                                   peek(&accounts[BACKLOG_CALLBACKS].gate))))
        rook_reclaim.settle(admission);
}

static ALWAYS_INLINE void end_writing_section(const char *unused)
{
    (void)unused;
    read_end();
    after_write(NO_ADMISSION);
}

/* As READ_SECTION(), for one in which something may be retired, if only by a host's visitor. */
#define WRITING_SECTION() \
    AT_SCOPE_END(end_writing_section) __attribute__((unused)) char scope = (read_begin(), 0)

/*
 * For a structure with an account of its own: waits for room in that, by the rules of throttle.h.
 * False if there is none, and the caller is not to wait any longer.
 */
static inline bool rook_throttle_on(struct account *account)
{
    return rook_reclaim.wait(account);
}

#endif
