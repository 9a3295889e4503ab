/*
 * Reclamation for the peers that leave it to their caller. Quiescent-state RCU is the kind most
 * favourable to them: a lookup pays nothing, and a thread reports in once a chunk.
 */
#ifndef BENCH_CONTENDERS_QUIESCENT_H
#define BENCH_CONTENDERS_QUIESCENT_H

#include "contenders/loops.h"

#include <urcu/urcu-qsbr.h>

namespace bench
{

inline void register_thread_once()
{
    struct Registration {
        Registration()
        {
            urcu_qsbr_register_thread();
        }
        ~Registration()
        {
            urcu_qsbr_unregister_thread();
        }
    };
    static thread_local Registration registration;
}

template <class Key> struct Quiescent : Defaults<Key> {
    static void settle()
    {
        urcu_qsbr_barrier();
    }
    static void end_slice()
    {
        settle();
    }
    static void begin_chunk()
    {
        register_thread_once();
        urcu_qsbr_thread_online();
    }
    static void end_chunk()
    {
        urcu_qsbr_thread_offline();
    }
};

} // namespace bench

#endif
