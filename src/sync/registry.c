/*
 * liburcu takes a thread's record back in a key destructor. That never runs for a thread that
 * registers in its last round of destructors, and it takes a lock that liburcu's fork hooks leave
 * out. So the registry keeps each record that it has got, and passes it on to a later thread.
 *
 * After a fork with no hooks, liburcu is in working order unless one of our threads was inside it.
 * If one was, the child is *cut off* from it, and makes records and grace periods of its own.
 */
#include "sync/registry.h"

#include "base/bits.h"
#include "base/module.h"
#include "sync/lock.h"
#include "sync/member.h"

#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>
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

enum { FIRST_SWEEP_AT = 64, RETRY_MICROSECONDS = 100 };

static struct lock lock; /* guards the list's growth, and all below that is not atomic */
static size_t member_count;
static size_t sweep_at = FIRST_SWEEP_AT;
static pthread_key_t key; /* holds the thread's member */
static bool has_key;

/*
 * A record of no thread's, whose counter holds a mark. liburcu's hook in a child wipes it. That may
 * come after our handler, so the child decides later, in settle_fork().
 */
static struct urcu_bp_reader *witness;
#define WITNESS_MARK (URCU_BP_GP_CTR_PHASE << 1)

static bool is_unsettled;
static bool was_inside_liburcu; /* some thread of ours, at the fork */
static bool is_cut_off;

/* Sequentially consistent, which is cheap beside a grace period. */
static atomic_bool is_synchronizing;
static atomic_bool is_unproven;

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

static void unlock_registry(const sigset_t *saved)
{
    lock_release(&lock);
    pthread_sigmask(SIG_SETMASK, saved, NULL);
}

/* Zeroed memory that is never freed, or NULL. malloc() could reserve a heap for this thread. */
static void *allocate_for_good(size_t size)
{
    enum { CHUNK = 4 << 10 };
    static _Atomic uintptr_t next;
    size = round_up(size, _Alignof(struct urcu_bp_reader));
    if (next % CHUNK == 0 || next % CHUNK + size > CHUNK) {
        void *page = mmap(NULL, CHUNK, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (page == MAP_FAILED)
            return NULL;
        next = (uintptr_t)page;
    }
    return (void *)atomic_fetch_add(&next, size);
}

static pid_t this_thread(void)
{
    return (pid_t)syscall(SYS_gettid);
}

static TOUCHES_A_RECORD void reset_record(struct urcu_bp_reader *record, unsigned long counter,
                                          pthread_t thread)
{
    record->tid = thread;
    CMM_STORE_SHARED(record->ctr, counter);
}

static void make_spare(struct member *member)
{
    if (record_of(member))
        reset_record(record_of(member), 0, (pthread_t){0});
    atomic_store(&member->thread, 0);
}

static void leave(void *member)
{
    URCU_TLS(urcu_bp_reader) = NULL;
    atomic_signal_fence(memory_order_seq_cst);
    make_spare(member);
}

/* liburcu's key is not public, but it is the one that holds the record. */
static bool keep_from_liburcu(const struct urcu_bp_reader *record)
{
    for (pthread_key_t theirs = 0; theirs < PTHREAD_KEYS_MAX; theirs++) {
        if (pthread_getspecific(theirs) == record)
            return pthread_setspecific(theirs, NULL) == 0;
    }
    return false;
}

/* Gives the thread a new record. Returns NULL if that is not ours to keep. */
static struct urcu_bp_reader *new_record(void)
{
    struct urcu_bp_reader *record = is_cut_off ? allocate_for_good(sizeof *record) : NULL;
    if (record)
        return URCU_TLS(urcu_bp_reader) = record;
    urcu_bp_register();
    return keep_from_liburcu(URCU_TLS(urcu_bp_reader)) ? URCU_TLS(urcu_bp_reader) : NULL;
}

static void make_witness(void)
{
    struct urcu_bp_reader *record = new_record();
    if (record) {
        URCU_TLS(urcu_bp_reader) = NULL;
        reset_record(record, WITNESS_MARK, (pthread_t){0});
        witness = record;
    }
}

/* liburcu's hook has freed every record but that of the thread that forked. */
static void forget_spare_records(void)
{
    for (struct member *member = first_member(); member; member = member->next) {
        if (!atomic_load(&member->thread))
            atomic_store(&member->record, NULL);
    }
    witness = NULL;
    is_unsettled = was_inside_liburcu = false;
    atomic_store(&is_unproven, false);
}

static TOUCHES_A_RECORD bool has_hook_run(void)
{
    return witness && CMM_LOAD_SHARED(witness->ctr) != WITNESS_MARK;
}

static void settle_fork(void)
{
    if (!is_unsettled)
        return;
    is_unsettled = false;
    if (!is_cut_off && has_hook_run())
        forget_spare_records();
    is_cut_off |= was_inside_liburcu;
    if (is_cut_off)
        atomic_store(&is_unproven, false);
}

/* Finds the threads that ended without leave(). A sweep for each doubling keeps that cheap. */
static void sweep(void)
{
    size_t alive = 0;
    for (struct member *member = first_member(); member; member = member->next) {
        pid_t thread = atomic_load(&member->thread);
        bool has_ended = thread && syscall(SYS_tgkill, getpid(), thread, 0) != 0 && errno == ESRCH;
        if (has_ended)
            make_spare(member);
        alive += !has_ended;
    }
    sweep_at = 2 * alive;
}

static struct member *find_spare(void)
{
    struct member *member = first_member();
    while (member && atomic_load(&member->thread))
        member = member->next;
    return member;
}

/* Returns NULL for lack of memory. */
static struct member *find_place(void)
{
    if (!find_spare() && member_count >= sweep_at)
        sweep();
    struct member *member = find_spare();
    if (!member && (member = allocate_for_good(sizeof *member))) {
        member->next = first_member();
        atomic_store(&rook_members, member);
        member_count++;
    }
    return member;
}

/* Makes `record`, if there is one, the thread's for as long as that lives. */
static void occupy(struct member *member, struct urcu_bp_reader *record)
{
    if (!record)
        return;
    atomic_store(&member->record, record);
    atomic_store(&member->thread, this_thread());
    if (has_key || (has_key = pthread_key_create(&key, leave) == 0))
        pthread_setspecific(key, member);
}

static void enrol(void)
{
    struct member *member = find_place();
    struct urcu_bp_reader *spare = member ? record_of(member) : NULL;
    if (spare) {
        reset_record(spare, 0, pthread_self());
        occupy(member, URCU_TLS(urcu_bp_reader) = spare);
    } else if (member) {
        occupy(member, new_record());
    } else {
        urcu_bp_register(); /* which works all the same, outside the list */
    }
}

static void join(void)
{
    int saved_errno = errno;
    sigset_t saved = block_signals();
    lock_acquire(&lock);
    settle_fork();
    if (!witness && !URCU_TLS(urcu_bp_reader))
        make_witness();
    if (!URCU_TLS(urcu_bp_reader))
        enrol();
    unlock_registry(&saved);
    errno = saved_errno;
}

static void (*own_join)(void) = join;
static void (**shared_join)(void) = &own_join;

/* A program may have a liburcu of its own, linked statically, and a module another. */
void *rook_registry_scope(void)
{
    return &urcu_bp_gp;
}

AT_LOAD static void share_registry(void)
{
    shared_join = rook_share(SHARED_REGISTRY, rook_registry_scope(), &own_join);
}

void rook_registry_join(void)
{
    (*shared_join)();
}

void rook_registry_synchronize(void)
{
    if (atomic_load(&is_unproven))
        join(); /* which settles the fork */
    if (is_cut_off) {
        rook_members_synchronize();
        return;
    }
    atomic_store(&is_synchronizing, true);
    urcu_bp_synchronize_rcu();
    atomic_store(&is_synchronizing, false);
    atomic_store(&is_unproven, false);
}

size_t rook_registry_count_holdouts(void)
{
    return rook_members_count_holdouts();
}

bool rook_registry_is_unproven(void)
{
    return atomic_load(&is_unproven);
}

static sigset_t mask_before_fork;

/* A thread that is registering holds our lock, and may be waiting for one of liburcu's. */
void rook_registry_before_fork(void)
{
    if (atomic_load(&is_unproven))
        join(); /* which settles the last fork */
    sigset_t saved = block_signals();
    if (is_cut_off) {
        lock_acquire(&lock);
    } else {
        for (urcu_bp_before_fork(); !lock_try(&lock); urcu_bp_before_fork()) {
            urcu_bp_after_fork_parent();
            rook_wait_nap(RETRY_MICROSECONDS);
        }
    }
    mask_before_fork = saved;
}

void rook_registry_after_fork_parent(void)
{
    sigset_t saved = mask_before_fork;
    if (!is_cut_off)
        urcu_bp_after_fork_parent();
    unlock_registry(&saved);
}

void rook_registry_after_fork_child(void)
{
    if (!is_cut_off) {
        urcu_bp_after_fork_child();
        forget_spare_records();
    }
    pthread_sigmask(SIG_SETMASK, &mask_before_fork, NULL);
}

void rook_registry_after_fork(void)
{
    was_inside_liburcu |= lock_is_held(&lock) || atomic_load(&is_synchronizing);
    is_unsettled = true;
    lock = (struct lock){0};
    atomic_store(&is_synchronizing, false);
    atomic_store(&is_unproven, true);

    struct urcu_bp_reader *own = URCU_TLS(urcu_bp_reader);
    bool is_listed = !own;
    for (struct member *member = first_member(); member; member = member->next) {
        if (own && record_of(member) == own) {
            atomic_store(&member->thread, this_thread());
            is_listed = true;
        } else {
            make_spare(member);
        }
    }
    /* The host has registered this thread. A child that is cut off must still wait for it. */
    struct member *place = is_listed ? NULL : find_place();
    if (place && keep_from_liburcu(own))
        occupy(place, own);
}
