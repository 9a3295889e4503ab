#include "reclaim/throttle.h"

#include "base/bits.h"
#include "reclaim/backlog.h"
#include "reclaim/callbacks.h"
#include "reclaim/clock.h"
#include "reclaim/reclaimer.h"
#include "sync/rcu.h"

enum {
    /* Times in microseconds. */
    LONGEST_SLEEP = 20000, /* the gate opens only well below the ceiling, so a waiter also looks */
    LOOKS_AT_A_STALL = 3,
    LOOK_EVERY = STALLED_AFTER / LOOKS_AT_A_STALL,

    FEWEST_SIDE_BY_SIDE = 4, /* writes, however large */
};

/* What a waiter has seen of the releases. */
struct watch {
    uint64_t next_look;
    size_t progress;
    size_t holdouts;
    unsigned alike; /* looks in a row */
};

/* Readers that only lack a processor leave their sections one by one, which is progress too. */
static bool is_stalled(struct watch *watch, const struct account *account, uint64_t now)
{
    if (now < watch->next_look)
        return false;
    size_t progress = peek(&account->progress);
    size_t holdouts = rook_registry_count_holdouts();
    bool is_alike = progress == watch->progress && holdouts == watch->holdouts;
    *watch = (struct watch){now + LOOK_EVERY, progress, holdouts, is_alike ? watch->alike + 1 : 1};
    return watch->alike >= LOOKS_AT_A_STALL && !rook_reclaimer_is_on_time() &&
           !rook_reclaimer_is_suspect();
}

/* Returns whether it has reserved the bytes. */
static bool wait_for_room(struct account *account, size_t bytes)
{
    const struct reclaim_clock *clock = reclaim_clock();
    uint64_t now = clock->now();
    uint64_t deadline = now + LONGEST_WAIT;
    struct watch watch = {.next_look = now + LOOK_EVERY};
    for (; now < deadline && !rook_reclaimer_is_stuck(); now = clock->now()) {
        uint32_t gate = peek(&account->gate);
        if (rook_account_try_reserve(account, bytes))
            return true;
        rook_callbacks_wake();
        if (is_stalled(&watch, account, now))
            rook_account_raise(account);
        else if (!rook_reclaimer_help())
            clock->sleep(&account->gate, gate, (unsigned)min_size(deadline - now, LONGEST_SLEEP));
    }
    return false;
}

static bool may_wait_on(const struct account *account)
{
    bool is_memory = account == &rook_backlog_accounts[BACKLOG_MEMORY];
    return (rook_releasing == RELEASING_NOTHING ||
            (rook_releasing == RELEASING_CALLBACKS && is_memory)) &&
           !in_read_section();
}

/* Returns whether there was room for the bytes. */
static bool reserve(struct account *account, size_t bytes)
{
    bool is_reserved = rook_account_try_reserve(account, bytes);
    if (!is_reserved && may_wait_on(account)) {
        rook_backlog_review((size_t)nudge(&account->waiters, 1) + 1);
        is_reserved = wait_for_room(account, bytes);
        nudge(&account->waiters, -1);
    }
    return is_reserved;
}

bool rook_throttle_wait(struct account *account)
{
    return reserve(account, 0);
}

struct admission rook_throttle_admit(enum backlog_kind kind, size_t bytes)
{
    struct account *account = &rook_backlog_accounts[kind];
    size_t most = min_size((size_t)peek(&account->limit) / FEWEST_SIDE_BY_SIDE, UINT32_MAX);
    bytes = bytes < LARGE_WRITE ? 0 : min_size(bytes, most);
    if (!reserve(account, bytes)) {
        if (rook_reclaimer_is_stuck())
            return (struct admission){.is_refused = true};
        if (!may_wait_on(account))
            backlog_note_debt(kind);
        if (bytes)
            rook_account_reserve(account, (ptrdiff_t)bytes);
    }
    return (struct admission){(uint32_t)bytes, (uint8_t)kind, false};
}

/* A debt lapses when the gate opens. Of two it waits for one, and leaves the other for next time.
 */
void rook_throttle_settle(struct admission admission)
{
    if (admission.bytes)
        rook_account_reserve(&rook_backlog_accounts[admission.kind], -(ptrdiff_t)admission.bytes);
    for (enum backlog_kind kind = BACKLOG_KINDS; kind-- > 0;) {
        struct account *account = &rook_backlog_accounts[kind];
        uint32_t debt = rook_backlog_debts[kind];
        if (is_closed_gate(debt) && debt == peek(&account->gate) && may_wait_on(account)) {
            rook_backlog_debts[kind] = 0;
            reserve(account, 0);
            return;
        }
    }
}
