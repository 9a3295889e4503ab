#include "schedule/litmus/by_model.h"

#include "schedule/machine/explore.h"
#include "schedule/memory/races.h"

_Static_assert((int)ACQUIRE == memory_order_acquire && (int)SEQ_CST == memory_order_seq_cst,
               "an order is a memory_order");

static const struct litmus *running;
static uint64_t words[LITMUS_WORDS];
static int values_read[LITMUS_STEPS];

static uint64_t execute(const struct litmus_step *step)
{
    uint64_t *word = &words[step->word];
    uint64_t value = step->value;
    memory_order order = (memory_order)step->order;
    switch (step->instruction) {
    case LOAD:
        return model_load(word, sizeof *word, order);
    case EXCHANGE:
        return model_modify(word, sizeof *word, MODIFY_EXCHANGE, value, order);
    case CAS:
        return model_cas(word, sizeof *word, value, value + 1, order);
    case PAIR_CAS:
        return model_pair_cas(words, (uint64_t[]){value, value}, (uint64_t[]){value + 1, value + 1},
                              order);
    case STORE:
        model_store(word, sizeof *word, value, order);
        break;
    case FENCE:
        model_fence(order);
        break;
    case READ:
        model_plain_read(word, sizeof *word);
        break;
    case WRITE:
        model_plain_write(word, sizeof *word);
        *word = value;
        break;
    case MEMBARRIER:
        model_membarrier();
        break;
    default:
        model_compiler_barrier();
    }
    return 0;
}

static void *run_thread(void *first)
{
    const struct litmus_step *step = first;
    for (unsigned thread = step->thread;
         step < running->steps + running->count && step->thread == thread; step++) {
        int *read = &values_read[step - running->steps];
        if (step->instruction != GO_ON_IF) {
            scheduler_yield("take a step");
            *read = (int)execute(step);
        } else if (read[-1] != (int)step->value) {
            break;
        }
    }
    return NULL;
}

static void run_threads_once(void *outcomes, uint64_t seed)
{
    (void)seed;
    words[0] = words[1] = 0;
    for (size_t i = 0; i < running->count; i++) {
        values_read[i] = -1;
        if (i == 0 || running->steps[i].thread != running->steps[i - 1].thread)
            scheduler_spawn(run_thread, (void *)&running->steps[i], false);
    }
    scheduler_run_workers();
    outcomes_add(outcomes, running, values_read, (int[]){(int)words[0], (int)words[1]});
}

bool outcomes_by_model(const struct litmus *litmus, enum memory_model model,
                       struct outcomes *outcomes)
{
    running = litmus;
    outcomes->count = 0;
    races_tolerate();
    struct program program = {.name = "litmus",
                              .run = run_threads_once,
                              .context = outcomes,
                              .memory = model,
                              .reorderings = LITMUS_STEPS};
    explore_exhaustively(&program, (unsigned)litmus->count - litmus->threads);
    return races_tolerate() > 0;
}
