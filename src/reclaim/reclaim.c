/* The calls of <rookery/rcu.h>. */
#include "reclaim/reclaim.h"

#include "base/module.h"
#include "base/options.h"
#include "reclaim/barrier.h"
#include "reclaim/callbacks.h"
#include "reclaim/fork.h"
#include "reclaim/free_list.h"
#include "reclaim/reclaimer.h"

enum { DEFERRED_BYTES = 512 }; /* what an object of unknown size counts for */

static void report_backlog(rook_backlog *backlog)
{
    backlog->pending_bytes = rook_callbacks_pending();
    rook_reclaimer_report(backlog);
}

struct reclaim_calls rook_reclaim = {
    .accounts = rook_backlog_accounts,
    .retire_block = rook_reclaimer_add_block,
    .release_block = rook_free_list_release_one,
    .retire = rook_reclaimer_add,
    .retire_callback = rook_callbacks_add,
    .end_structure = rook_barrier_end_structure,
    .admit = rook_throttle_admit,
    .settle = rook_throttle_settle,
    .wait = rook_throttle_wait,
    .barrier = rook_barrier_wait,
    .set_limit = rook_backlog_set_limit,
    .report = report_backlog,
    .before_fork = rook_fork_prepare,
    .after_fork_parent = rook_fork_end_in_parent,
    .after_fork_child = rook_fork_end_in_child,
};

AT_LOAD static void share_reclamation(void)
{
    const struct reclaim_calls *first =
        rook_share(SHARED_RECLAMATION, rook_registry_scope(), &rook_reclaim);
    if (first == &rook_reclaim)
        rook_fork_watch();
    else
        rook_reclaim = *first;
}

void rook_read_begin(void)
{
    read_begin();
}

void rook_read_end(void)
{
    read_end();
    after_write(NO_ADMISSION);
}

void rook_defer(rook_deferred *node, void (*release)(rook_deferred *node))
{
    rook_retire_callback(node, release, DEFERRED_BYTES - ASSUMED_OWNED);
    after_write(NO_ADMISSION);
}

rook_status rook_barrier(void)
{
    return rook_reclaim.barrier();
}

void rook_reclaimer_set_limit(size_t bytes)
{
    rook_reclaim.set_limit(bytes);
}

rook_status rook_reclaimer_usage(rook_backlog *backlog)
{
    if (!HAS_RIGHT_SIZE(backlog))
        return ROOK_INVALID;
    rook_reclaim.report(backlog);
    return ROOK_OK;
}

void rook_before_fork(void)
{
    rook_reclaim.before_fork();
}

void rook_after_fork_parent(void)
{
    rook_reclaim.after_fork_parent();
}

void rook_after_fork_child(void)
{
    rook_reclaim.after_fork_child();
}
