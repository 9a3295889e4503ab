#include "sync/rcu.h"

#ifdef _LGPL_SOURCE
uintptr_t rook_rcu_barred_up_to = UINTPTR_MAX;
#endif

/* Linked statically, liburcu's constructor runs after this one. A registration does its work. */
AFTER_LOAD static void set_up_sections(void)
{
    register_thread();
#ifdef _LGPL_SOURCE
    if (urcu_bp_has_sys_membarrier)
        rook_rcu_barred_up_to = 0;
#endif
}

void rook_rcu_synchronize(void)
{
    register_thread();
    ASSERT(!in_read_section());
    rook_registry_synchronize();
#if UNDER_TSAN
    __tsan_acquire(RCU_TOKEN);
#endif
}
