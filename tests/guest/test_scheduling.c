/* The reclaimer does not take after the thread that happens to start it. */
#include "guest/host.h"

#include <pthread.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

struct traits {
    cpu_set_t processors;
    int policy;
    int nice;
};

static struct witness witness;
static struct traits of_reclaimer;

static struct traits own_traits(void)
{
    struct traits traits = {.policy = sched_getscheduler(0), .nice = getpriority(PRIO_PROCESS, 0)};
    require(sched_getaffinity(0, sizeof traits.processors, &traits.processors) == 0);
    return traits;
}

static void note_traits(rook_deferred *node)
{
    of_reclaimer = own_traits();
    mark_released(node);
}

static void pin_here(void)
{
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET((size_t)sched_getcpu(), &one);
    require(sched_setaffinity(0, sizeof one, &one) == 0);
}

/* Without the right to real time, a batch thread serves as well to tell inheritance. */
static void retire_first(size_t index, void *policy)
{
    (void)index;
    pin_here();
    struct sched_param priority = {sched_get_priority_min(*(int *)policy)};
    if (sched_setscheduler(0, *(int *)policy, &priority) != 0)
        require(sched_setscheduler(0, SCHED_BATCH, &(struct sched_param){0}) == 0);
    setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) - 1); /* if permitted */
    rook_defer(&witness.node, note_traits);
}

/* In a child, which has no reclaimer yet. Even its main thread is pinned by then. */
static void expect_a_normal_reclaimer(int policy)
{
    struct traits at_load = own_traits();
    pid_t child = fork();
    if (child == 0) {
        pin_here();
        run_threads(1, retire_first, &policy);
        await(&witness.released);
        require(CPU_EQUAL(&of_reclaimer.processors, &at_load.processors));
        require(of_reclaimer.policy == SCHED_OTHER && of_reclaimer.nice == at_load.nice);
        _exit(EXIT_SUCCESS);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

static void a_pinned_real_time_thread_starts_a_normal_reclaimer(void **state)
{
    (void)state;
    expect_a_normal_reclaimer(SCHED_FIFO);
}

static void a_pinned_batch_thread_starts_a_normal_reclaimer(void **state)
{
    (void)state;
    expect_a_normal_reclaimer(SCHED_BATCH);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pinned_real_time_thread_starts_a_normal_reclaimer),
        cmocka_unit_test(a_pinned_batch_thread_starts_a_normal_reclaimer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
