#include "reclaim/account.h"

#include "base/bits.h"
#include "sync/wait.h"

/* So that a ceiling cannot overflow. */
#define HIGHEST_LIMIT (PTRDIFF_MAX / 4)

static ptrdiff_t count_of(const struct account *account)
{
    return peek(&account->retired) + peek(&account->reserved);
}

static ptrdiff_t ceiling_of(const struct account *account)
{
    return peek(&account->limit) + peek(&account->slack);
}

static void move_gate(struct account *account, bool closed)
{
    uint32_t gate = peek(&account->gate);
    if (is_closed_gate(gate) != closed && sync_cas_as(&account->gate, &gate, gate + 1, relaxed) &&
        !closed)
        rook_wake_all(&account->gate);
}

/* It opens only well below the ceiling, or every small release would wake all the waiters. */
static void update_gate(struct account *account)
{
    ptrdiff_t count = count_of(account);
    ptrdiff_t ceiling = ceiling_of(account);
    if (count > ceiling || count <= ceiling - ceiling / 4)
        move_gate(account, count > ceiling);
}

void rook_account_init(struct account *account, size_t limit)
{
    *account = (struct account){.limit = (ptrdiff_t)min_size(limit, HIGHEST_LIMIT)};
}

void rook_account_set_limit(struct account *account, size_t limit)
{
    ptrdiff_t wanted = (ptrdiff_t)min_size(limit, HIGHEST_LIMIT);
    if (peek(&account->limit) == wanted)
        return;
    poke(&account->limit, wanted);
    update_gate(account);
}

void rook_account_add(struct account *account, size_t bytes)
{
    nudge(&account->retired, (ptrdiff_t)bytes);
    update_gate(account);
}

/* While the ceiling is raised, writers may add half of what is released. */
static void lower_ceiling(struct account *account, ptrdiff_t released)
{
    ptrdiff_t slack = peek(&account->slack) - released / 2;
    ptrdiff_t most = 2 * count_of(account);
    slack = slack < most ? slack : most;
    poke(&account->slack, slack > 0 ? slack : 0);
}

void rook_account_release(struct account *account, size_t bytes)
{
    nudge(&account->retired, -(ptrdiff_t)bytes);
    account_note_progress(account);
    if (peek(&account->slack))
        lower_ceiling(account, (ptrdiff_t)bytes);
    update_gate(account);
}

/* Adds to `count`, which is one of the account's two, if it and the `other` leave room. */
static bool add_if_room(struct account *account, atomic_ptrdiff_t *count,
                        const atomic_ptrdiff_t *other, size_t bytes)
{
    ptrdiff_t seen = sync_load(count, relaxed);
    bool has_room = false;
    do
        has_room = seen + peek(other) <= ceiling_of(account);
    while (has_room && bytes && !sync_cas_as(count, &seen, seen + (ptrdiff_t)bytes, relaxed));
    move_gate(account, count_of(account) > ceiling_of(account));
    return has_room;
}

bool rook_account_try_add(struct account *account, size_t bytes)
{
    return add_if_room(account, &account->retired, &account->reserved, bytes);
}

bool rook_account_try_reserve(struct account *account, size_t bytes)
{
    return add_if_room(account, &account->reserved, &account->retired, bytes);
}

void rook_account_reserve(struct account *account, ptrdiff_t bytes)
{
    sync_add(&account->reserved, bytes, relaxed);
    update_gate(account);
}

void rook_account_raise(struct account *account)
{
    ptrdiff_t slack = 2 * count_of(account) - peek(&account->limit);
    if (slack > peek(&account->slack))
        poke(&account->slack, slack);
    account_note_progress(account); /* or each of the other waiters would raise it again */
    update_gate(account);
}

void rook_account_after_fork(struct account *account)
{
    poke(&account->reserved, 0);
    poke(&account->waiters, 0);
}
