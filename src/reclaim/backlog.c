/*
 * Writers that outnumber the processors run by turns, and each may add much of the backlog in one.
 * A malloc with a heap for each thread then keeps every heap at its own peak, which is several
 * times the backlog in all. So the limit is lower while the process is oversubscribed.
 */
#include "reclaim/backlog.h"

#include "base/bits.h"
#include "reclaim/clock.h"
#include "sync/atomic.h"
#include "sync/thread.h"

enum {
    USUAL_PROCESSORS = 16,
    OVERSUBSCRIBED_DIVISOR = 4,
    OVERSUBSCRIBED_LASTS = 500000, /* microseconds after it was last seen */
    STRUCTURES_PER_LIMIT = 8,      /* at least, so that one large table throttles nobody */
};

#define MEMORY_SHARE(limit) ((limit) / 8 * 5)
#define CALLBACKS_SHARE(limit) ((limit) / 8 * 3)

struct account rook_backlog_accounts[BACKLOG_KINDS] = {
    [BACKLOG_MEMORY] = {.limit = MEMORY_SHARE((ptrdiff_t)USUAL_LIMIT)},
    [BACKLOG_CALLBACKS] = {.limit = CALLBACKS_SHARE((ptrdiff_t)USUAL_LIMIT)},
};

_Thread_local enum releasing rook_releasing;
_Thread_local uint32_t rook_backlog_debts[BACKLOG_KINDS];

static atomic_size_t chosen_limit;
static _Atomic uint64_t oversubscribed_until;

static struct structures {
    _Alignas(CACHE_LINE) atomic_size_t bytes;
    size_t step_bytes, step_weight; /* of the one whose step is running */
} structures[BACKLOG_KINDS];

size_t rook_backlog_limit(void)
{
    size_t limit = peek(&chosen_limit);
    if (!limit)
        limit =
            USUAL_LIMIT / USUAL_PROCESSORS * max_size(rook_thread_processors(), USUAL_PROCESSORS);
    bool is_oversubscribed = reclaim_clock()->now() < peek(&oversubscribed_until);
    return is_oversubscribed ? limit / OVERSUBSCRIBED_DIVISOR : limit;
}

void rook_backlog_review(size_t writers)
{
    if (writers > rook_thread_processors())
        poke(&oversubscribed_until, reclaim_clock()->now() + OVERSUBSCRIBED_LASTS);
    size_t limit = rook_backlog_limit();
    rook_account_set_limit(&rook_backlog_accounts[BACKLOG_MEMORY], MEMORY_SHARE(limit));
    rook_account_set_limit(&rook_backlog_accounts[BACKLOG_CALLBACKS], CALLBACKS_SHARE(limit));
}

void rook_backlog_set_limit(size_t bytes)
{
    poke(&chosen_limit, bytes);
    rook_backlog_review(0);
}

void rook_backlog_add_structure(enum backlog_kind kind, struct retired_structure *structure)
{
    struct account *account = &rook_backlog_accounts[kind];
    size_t heaviest = (size_t)peek(&account->limit) / STRUCTURES_PER_LIMIT + 1;
    structure->weight = min_size(structure->bytes, heaviest);
    nudge(&structures[kind].bytes, structure->bytes);
    rook_account_add(account, structure->weight);
}

static void end_step(enum backlog_kind kind, bool was_last)
{
    struct structures *own = &structures[kind];
    size_t bytes = own->step_bytes;
    size_t weight = own->step_weight;
    own->step_bytes = own->step_weight = 0;
    account_note_progress(&rook_backlog_accounts[kind]);
    if (was_last) {
        rook_account_release(&rook_backlog_accounts[kind], weight);
        /* Release pairs with rook_backlog_structure_bytes(). */
        sync_sub(&own->bytes, bytes, release);
    }
}

bool rook_backlog_step(enum backlog_kind kind, struct retired_structure *structure)
{
    structures[kind].step_bytes = structure->bytes;
    structures[kind].step_weight = structure->weight;
    bool was_last = structure->step(structure);
    end_step(kind, was_last);
    return was_last;
}

size_t rook_backlog_structure_bytes(enum backlog_kind kind)
{
    return sync_load(&structures[kind].bytes, acquire);
}

void rook_backlog_after_fork(void)
{
    for (enum backlog_kind kind = 0; kind < BACKLOG_KINDS; kind++) {
        rook_account_after_fork(&rook_backlog_accounts[kind]);
        if (structures[kind].step_bytes)
            end_step(kind, true);
    }
}
