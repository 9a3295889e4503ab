/* Read sections, on liburcu's "bulletproof" flavour, which registers threads by itself. */
#ifndef ROOK_SYNC_RCU_H
#define ROOK_SYNC_RCU_H

#include "base/assert.h"
#include "sync/loads.h"
#include "sync/registry.h"

#include <rookery/rcu.h>

/* UBSan objects to the alignment of liburcu's own reader records, so it sees only plain calls. */
#if defined(ROOK_INLINE_RCU) && !UNDER_ASAN
#define _LGPL_SOURCE /* NOLINT(bugprone-reserved-identifier): liburcu's name for "inline it" */
#endif
#include <urcu/urcu-bp.h>

#if UNDER_TSAN
#include <sanitizer/tsan_interface.h>
#endif

/*
 * ThreadSanitizer cannot see grace periods. It is told that the end of every read section happens
 * before the end of any later grace period, through this token. The start of a section acquires
 * nothing, as that would hide races between readers.
 */
#define RCU_TOKEN rook_registry_scope()

#ifndef _LGPL_SOURCE
/* The model keeps such a build clear of static TLS in liburcu. */
extern __thread struct urcu_bp_reader *urcu_bp_reader __attribute__((tls_model("global-dynamic")));
#endif

/* Comes before any call that would make liburcu register the thread by itself. */
static ALWAYS_INLINE void register_thread(void)
{
    if (unlikely(!urcu_bp_reader))
        rook_registry_join();
}

static inline bool in_read_section(void)
{
    register_thread();
    return urcu_bp_read_ongoing();
}

static ALWAYS_INLINE void read_begin(void)
{
    register_thread();
    urcu_bp_read_lock();
}

static ALWAYS_INLINE void annotate_read_end(void)
{
#if UNDER_TSAN
    __tsan_release(RCU_TOKEN);
#endif
}

static ALWAYS_INLINE void read_end(void)
{
    ASSERT(in_read_section() && "rook_read_end() has no matching rook_read_begin()");
    annotate_read_end();
    urcu_bp_read_unlock();
}

static ALWAYS_INLINE void end_scoped_section(const char *unused)
{
    (void)unused;
    read_end();
}

/*
 * Inside a read section: an even number, not 0, that no other living thread has. A later thread
 * inherits it, so there are no more of them than there have been threads at one time.
 */
#ifndef reader_identity /* a test whose threads are fibers has its own */
#define reader_identity() ((uintptr_t)urcu_bp_reader)
#endif

/* Opens a read section that lasts to the end of the block. */
#define READ_SECTION() \
    AT_SCOPE_END(end_scoped_section) __attribute__((unused)) char scope = (read_begin(), 0)

/*
 * A read section for the hottest paths. It does to liburcu's counter what read_begin() does, but
 * keeps the counter's address and old value at hand, and makes no call. Either section_close() or
 * read_end() ends it. registry.c checks the layout that it relies on.
 */
struct section {
    unsigned long *counter;
    unsigned long outer;
};

#ifdef _LGPL_SOURCE

/*
 * A thread whose record lies at or below this address must use read_begin(). It is 0, which shuts
 * out those that have none yet; or on a kernel without membarrier, where readers need fences, the
 * highest of all. So one comparison tells both.
 */
extern uintptr_t rook_rcu_barred_up_to __attribute__((visibility("hidden")));

/* False, with nothing done, on a thread's first call or such a kernel: use read_begin() then. */
static ALWAYS_INLINE bool section_open(struct section *section)
{
    struct urcu_bp_reader *reader = URCU_TLS(urcu_bp_reader);
    if (unlikely((uintptr_t)reader <= rook_rcu_barred_up_to))
        return false;
    const _Atomic uint64_t *phase = (const _Atomic uint64_t *)&urcu_bp_gp.ctr;

    /* The accesses are liburcu's: plain, with membarrier turning compiler barriers into fences. */
    *section = (struct section){&reader->ctr, CMM_LOAD_SHARED(reader->ctr)};
    if (unlikely(section->outer & URCU_BP_GP_CTR_NEST_MASK))
        _CMM_STORE_SHARED(reader->ctr, section->outer + URCU_BP_GP_COUNT);
    else
        _CMM_STORE_SHARED(reader->ctr, load_to_pass_on(phase, relaxed));
    cmm_barrier();
    return true;
}

static ALWAYS_INLINE void section_close(struct section section)
{
    annotate_read_end();
    cmm_barrier();
    _CMM_STORE_SHARED(*section.counter, section.outer);
}

#else

static ALWAYS_INLINE bool section_open(struct section *section)
{
    *section = (struct section){0};
    read_begin();
    return true;
}

static ALWAYS_INLINE void section_close(struct section section)
{
    (void)section;
    read_end();
}

#endif

/* Waits for every read section that is open now. One thread at a time. */
void rook_rcu_synchronize(void);

#endif
