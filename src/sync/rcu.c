#include "sync/rcu.h"

char rook_rcu_token;

void rook_read_begin(void)
{
    read_begin();
}

void rook_read_end(void)
{
    read_end();
}

void rook_rcu_synchronize(void)
{
    urcu_bp_synchronize_rcu();
#if UNDER_TSAN
    __tsan_acquire(&rook_rcu_token);
#endif
}
