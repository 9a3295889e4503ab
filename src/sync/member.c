#include "sync/member.h"

#include "sync/wait.h"

#include <linux/membarrier.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { LOOK_EVERY = 200 }; /* microseconds */

_Atomic(struct member *) rook_members;

static TOUCHES_A_RECORD bool is_holdout(const struct urcu_bp_reader *record)
{
    unsigned long counter = record ? CMM_LOAD_SHARED(record->ctr) : 0;
    return (counter & URCU_BP_GP_CTR_NEST_MASK) &&
           ((counter ^ CMM_LOAD_SHARED(urcu_bp_gp.ctr)) & URCU_BP_GP_CTR_PHASE);
}

size_t rook_members_count_holdouts(void)
{
    size_t count = 0;
    for (const struct member *member = first_member(); member; member = member->next)
        count += is_holdout(record_of(member));
    return count;
}

/* Readers have only compiler barriers where the kernel can turn those into fences. */
static void fence_all_threads(void)
{
    if (urcu_bp_has_sys_membarrier)
        syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0);
    cmm_smp_mb();
}

static void await_holdouts(void)
{
    while (rook_members_count_holdouts() > 0)
        rook_wait_nap(LOOK_EVERY);
    cmm_smp_mb();
}

/* A reader may have stored a phase that it read long ago, so each of the two is waited out. */
TOUCHES_A_RECORD void rook_members_synchronize(void)
{
    fence_all_threads();
    await_holdouts();
    CMM_STORE_SHARED(urcu_bp_gp.ctr, urcu_bp_gp.ctr ^ URCU_BP_GP_CTR_PHASE);
    cmm_smp_mb();
    await_holdouts();
    fence_all_threads();
}
