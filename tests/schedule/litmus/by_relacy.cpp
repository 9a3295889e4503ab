extern "C" {
#include "schedule/litmus/by_relacy.h"
}

#include <relacy/relacy.hpp>

namespace
{

const litmus *running;
outcomes *found;

rl::memory_order relacy_order(order wanted)
{
    const rl::memory_order orders[] = {rl::mo_relaxed, rl::mo_consume, rl::mo_acquire,
                                       rl::mo_release, rl::mo_acq_rel, rl::mo_seq_cst};
    return orders[wanted];
}

template <int threads> struct suite : rl::test_suite<suite<threads>, threads> {
    rl::atomic<int> words[LITMUS_WORDS];
    int read[LITMUS_STEPS];

    void before()
    {
        for (auto &word : words)
            word.store(0, rl::mo_relaxed, RL_INFO);
    }

    void thread(unsigned index)
    {
        for (size_t i = 0; i < running->count; i++) {
            const litmus_step &step = running->steps[i];
            if (step.thread != index)
                continue;
            rl::memory_order order = relacy_order(step.order);
            int value = static_cast<int>(step.value);
            if (step.instruction == LOAD)
                read[i] = words[step.word].load(order, RL_INFO);
            else if (step.instruction == STORE)
                words[step.word].store(value, order, RL_INFO);
            else if (step.instruction == EXCHANGE)
                read[i] = words[step.word].exchange(value, order, RL_INFO);
            else
                rl::atomic_thread_fence(order, RL_INFO);
        }
    }

    void after()
    {
        const int last[] = {words[0].debug_value(), words[1].debug_value()};
        outcomes_add(found, running, read, last);
    }
};

} // namespace

void outcomes_by_relacy(const litmus *litmus, outcomes *outcomes)
{
    running = litmus;
    found = outcomes;
    found->count = 0;

    std::ostream nowhere(nullptr);
    rl::test_params parameters;
    parameters.search_type = rl::sched_full;
    parameters.output_stream = parameters.progress_stream = &nowhere;
    if (!(litmus->threads == RELACY_THREADS ? rl::simulate<suite<RELACY_THREADS>>(parameters)
                                            : rl::simulate<suite<2>>(parameters)))
        abort();
}
