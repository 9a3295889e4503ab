/*
 * liburcu's fork hooks hold the lock of its registry, but not its `init_lock`. A thread takes that
 * one just before it enters the registry, and again just after it has left, in the destructor of
 * liburcu's key. A child that is forked meanwhile hangs when it starts a thread or exits.
 *
 * So a thread enters under our mutex, and stays on our list until a destructor of ours has run
 * after liburcu's. With the registry locked and the mutex held, only a thread that is on our list
 * and not in the registry can come to hold `init_lock`. The fork waits until there is none.
 */
#include "sync/registry.h"

#include "base/bits.h"
#include "sync/wait.h"

#define _LGPL_SOURCE /* NOLINT(bugprone-reserved-identifier): for the layout of a reader's record \
                      */
#include <urcu/urcu-bp.h>

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Keeps a build without the inline read lock clear of static TLS in liburcu. */
#ifndef ROOK_INLINE_RCU
/* NOLINTNEXTLINE(readability-redundant-declaration) */
extern __thread struct urcu_bp_reader *urcu_bp_reader __attribute__((tls_model("global-dynamic")));
#endif

/* What this file and section_open() in rcu.h take for granted. */
#define HAS_TYPE(expression, type) __builtin_types_compatible_p(__typeof__(expression), type)
#define REQUIRE_LAYOUT(condition) \
    _Static_assert(condition, "this liburcu's layout is not the one that Rookery was written for")

REQUIRE_LAYOUT(HAS_TYPE(URCU_TLS(urcu_bp_reader), struct urcu_bp_reader *));
REQUIRE_LAYOUT(HAS_TYPE(URCU_TLS(urcu_bp_reader)->ctr, unsigned long));
REQUIRE_LAYOUT(HAS_TYPE(URCU_TLS(urcu_bp_reader)->tid, pthread_t));
REQUIRE_LAYOUT(HAS_TYPE(URCU_TLS(urcu_bp_reader)->alloc, int));
REQUIRE_LAYOUT(offsetof(struct urcu_bp_reader, ctr) == 0);
REQUIRE_LAYOUT(HAS_TYPE(urcu_bp_gp.ctr, unsigned long) && sizeof(long) == sizeof(uint64_t));
REQUIRE_LAYOUT(offsetof(struct urcu_bp_gp, ctr) == 0);
REQUIRE_LAYOUT(URCU_BP_GP_COUNT == 1);
REQUIRE_LAYOUT(URCU_BP_GP_CTR_NEST_MASK == UINT32_MAX);
REQUIRE_LAYOUT(URCU_BP_GP_CTR_PHASE == UINT64_C(1) << 32);

/* Those accesses race by design, and older releases do not align their records. */
#define READS_LIBURCUS_RECORD __attribute__((no_sanitize("thread", "alignment")))

enum { FIRST_CAPACITY = 64, RETRY_MICROSECONDS = 100 };

struct member {
    const struct urcu_bp_reader *record; /* NULL in a vacant place; liburcu never unmaps one */
    pthread_t thread;
    pid_t id;
};

__thread bool rook_thread_is_registered;

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct member *members;
static size_t capacity;
static pthread_key_t key; /* holds the thread's place in `members`, plus 1 */
static bool has_key;

/* As in liburcu, no signal handler may stop a thread while others could be waiting for it. */
static sigset_t block_signals(void)
{
    sigset_t all;
    sigset_t saved;
    sigfillset(&all);
    sigemptyset(&saved);
    pthread_sigmask(SIG_SETMASK, &all, &saved);
    return saved;
}

static sigset_t lock_members(void)
{
    sigset_t saved = block_signals();
    pthread_mutex_lock(&mutex);
    return saved;
}

static void unlock_members(const sigset_t *saved)
{
    pthread_mutex_unlock(&mutex);
    pthread_sigmask(SIG_SETMASK, saved, NULL);
}

static struct member this_member(void)
{
    return (struct member){URCU_TLS(urcu_bp_reader), pthread_self(), (pid_t)syscall(SYS_gettid)};
}

/* If liburcu's destructor is still to come, this one asks to run again in the next round. */
static void leave(void *place)
{
    sigset_t saved = lock_members();
    struct member self = this_member();
    if (self.record && pthread_setspecific(key, place) != 0)
        self.record = NULL;
    members[(uintptr_t)place - 1] = self;
    rook_thread_is_registered = false;
    unlock_members(&saved);
}

static void create_key(void)
{
    if (!has_key)
        has_key = pthread_key_create(&key, leave) == 0;
}

/* Destructors run in the order of their keys, and none of the host's should precede this one. */
__attribute__((constructor)) static void create_key_early(void)
{
    pthread_mutex_lock(&mutex);
    create_key();
    pthread_mutex_unlock(&mutex);
}

/* Returns the thread's place plus 1, or 0 for lack of memory. */
static uintptr_t find_place(void)
{
    uintptr_t own = (uintptr_t)pthread_getspecific(key);
    if (own)
        return own;
    for (size_t i = 0; i < capacity; i++) {
        if (!members[i].record)
            return i + 1;
    }

    size_t first_new = capacity;
    size_t larger = max_size(2 * capacity, FIRST_CAPACITY);
    struct member *moved = realloc(members, larger * sizeof *members);
    if (!moved)
        return 0;
    for (members = moved; capacity < larger; capacity++)
        members[capacity].record = NULL;
    return first_new + 1;
}

/* A thread that finds no place works all the same. Only a fork at its exit is unprotected. */
void rook_registry_join(void)
{
    int saved_errno = errno;
    sigset_t saved = lock_members();
    rook_thread_is_registered = true;
    urcu_bp_register();
    create_key();
    uintptr_t place = has_key ? find_place() : 0;
    if (place && pthread_setspecific(key, (void *)place) == 0)
        members[place - 1] = this_member();
    unlock_members(&saved);
    errno = saved_errno;
}

static READS_LIBURCUS_RECORD bool is_reading(const struct member *member)
{
    return member->record && CMM_LOAD_SHARED(member->record->ctr) & URCU_BP_GP_CTR_NEST_MASK;
}

bool rook_registry_count_readers(size_t *count)
{
    sigset_t saved = block_signals();
    if (pthread_mutex_trylock(&mutex) != 0) {
        pthread_sigmask(SIG_SETMASK, &saved, NULL);
        return false;
    }
    *count = 0;
    for (size_t i = 0; i < capacity; i++)
        *count += is_reading(&members[i]);
    unlock_members(&saved);
    return true;
}

/* The caller holds the lock of liburcu's registry. */
static READS_LIBURCUS_RECORD bool is_leaving(const struct member *member)
{
    const struct urcu_bp_reader *record = member->record;
    if (!record || (record->alloc && pthread_equal(record->tid, member->thread)))
        return false;
    /* A thread that registered in its last round of destructors may have ended without ours. */
    return syscall(SYS_tgkill, getpid(), member->id, 0) == 0 || errno != ESRCH;
}

static bool lock_if_nobody_leaves(void)
{
    if (pthread_mutex_trylock(&mutex) != 0)
        return false;
    for (size_t i = 0; i < capacity; i++) {
        if (is_leaving(&members[i])) {
            pthread_mutex_unlock(&mutex);
            return false;
        }
    }
    return true;
}

/* It holds no lock while it waits, as the thread that it waits for may need one. */
void rook_registry_before_fork(void)
{
    urcu_bp_before_fork();
    while (!lock_if_nobody_leaves()) {
        urcu_bp_after_fork_parent();
        rook_wait_nap(RETRY_MICROSECONDS);
        urcu_bp_before_fork();
    }
}

void rook_registry_after_fork_parent(void)
{
    pthread_mutex_unlock(&mutex);
    urcu_bp_after_fork_parent();
}

void rook_registry_after_fork_child(void)
{
    for (size_t i = 0; i < capacity; i++) {
        bool is_self = members[i].record && pthread_equal(members[i].thread, pthread_self());
        members[i] = is_self ? this_member() : (struct member){0};
    }
    pthread_mutex_unlock(&mutex);
    urcu_bp_after_fork_child();
}
