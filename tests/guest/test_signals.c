/* Signals are the host's: none reaches a thread of ours, and no mask or handler is changed. */
#include "guest/host.h"

#include <pthread.h>
#include <signal.h>
#include <unistd.h>

/* Keeps the reclaimer in a callback. */
struct hold {
    rook_deferred node;
    sigset_t mask;
    atomic_bool entered;
    atomic_bool may_leave;
};

static void note_mask_and_stay(rook_deferred *node)
{
    struct hold *hold = (struct hold *)node;
    pthread_sigmask(SIG_SETMASK, NULL, &hold->mask);
    atomic_store(&hold->entered, true);
    await(&hold->may_leave);
}

static void hold_reclaimer(struct hold *hold)
{
    rook_defer(&hold->node, note_mask_and_stay);
    await(&hold->entered);
}

static void let_go(struct hold *hold)
{
    atomic_store(&hold->may_leave, true);
    assert_int_equal(rook_barrier(), ROOK_OK);
}

/* It comes first, so that it is here that the reclaimer starts. */
static void the_hosts_mask_and_handlers_stay_as_they_were(void **state)
{
    (void)state;
    struct sigaction before[NSIG] = {0};
    for (int signal = 1; signal < NSIG; signal++)
        sigaction(signal, NULL, &before[signal]);
    sigset_t mask;
    sigemptyset(&mask);
    sigaddset(&mask, SIGUSR2);
    pthread_sigmask(SIG_SETMASK, &mask, NULL);

    rook_map *map = new_map(ROOK_ENGINE_DEFAULT);
    fill(map, 0, MANY_KEYS);
    await_reclaimer();
    rook_map_destroy(map);

    pthread_sigmask(SIG_SETMASK, NULL, &mask);
    for (int signal = 1; signal < NSIG; signal++) {
        struct sigaction after = {0};
        if (sigaction(signal, NULL, &after) != 0)
            continue; /* the C library's own */
        assert_true(after.sa_handler == before[signal].sa_handler);
        assert_int_equal(sigismember(&mask, signal), signal == SIGUSR2);
    }
}

static void the_reclaimer_blocks_every_signal(void **state)
{
    (void)state;
    struct hold hold = {0};
    hold_reclaimer(&hold);
    let_go(&hold);

    sigset_t all;
    sigfillset(&all);
    sigdelset(&all, SIGKILL);
    sigdelset(&all, SIGSTOP);
    for (int signal = 1; signal < NSIG; signal++)
        assert_int_equal(sigismember(&hold.mask, signal), sigismember(&all, signal));
}

/* On any thread that did not block it, SIGTERM would end the process. */
static void a_signal_that_the_host_blocks_late_waits_for_the_host(void **state)
{
    (void)state;
    struct hold hold = {0};
    hold_reclaimer(&hold);

    sigset_t terminate;
    sigemptyset(&terminate);
    sigaddset(&terminate, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &terminate, NULL);
    kill(getpid(), SIGTERM);
    let_go(&hold);
    assert_int_equal(sigwaitinfo(&terminate, NULL), SIGTERM);
}

static pthread_t waiter;
static atomic_bool is_reading;
static atomic_bool is_handled;

static void note_signal(int signal)
{
    (void)signal;
    atomic_store(&is_handled, true);
}

/* Signals the waiter well into a grace period, and holds that up until the handler has run. */
static void *read_until_handled(void *unused)
{
    rook_read_begin();
    atomic_store(&is_reading, true);
    for (rook_backlog now = ROOK_BACKLOG_INIT; now.waiting_ns < 20000000; usleep(1000))
        require(rook_reclaimer_usage(&now) == ROOK_OK);
    pthread_kill(waiter, SIGUSR1);
    for (int waited = 0; !atomic_load(&is_handled); waited++, usleep(1000))
        require(waited < 30000);
    rook_read_end();
    return unused;
}

static void ignore_release(rook_bytes key, rook_bytes value, void *context)
{
    (void)key;
    (void)value;
    (void)context;
}

static void signals_are_delivered_while_a_call_waits_for_a_reader(void **state)
{
    (void)state;
    enum call { DESTROY, DESTROY_WITH_HOOK, BARRIER, BEFORE_FORK };
    waiter = pthread_self();
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = note_signal}, NULL);
    for (enum call call = DESTROY; call <= BEFORE_FORK; call++) {
        rook_dict_hooks hooks = ROOK_DICT_HOOKS_INIT;
        hooks.release = call == DESTROY_WITH_HOOK ? ignore_release : NULL;
        rook_dict *dict = NULL;
        assert_int_equal(rook_dict_create(NULL, &hooks, &dict), ROOK_OK);
        is_reading = is_handled = false;
        pthread_t reader;
        assert_int_equal(pthread_create(&reader, NULL, read_until_handled, NULL), 0);
        await(&is_reading);

        (call < BARRIER ? rook_dict_destroy : rook_dict_retire)(dict);
        if (call == BEFORE_FORK) {
            for (rook_backlog now = ROOK_BACKLOG_INIT; !now.waiting_ns && !is_handled;)
                require(rook_reclaimer_usage(&now) == ROOK_OK);
            rook_before_fork();
            rook_after_fork_parent();
        }
        assert_int_equal(rook_barrier(), ROOK_OK);
        assert_int_equal(pthread_join(reader, NULL), 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_hosts_mask_and_handlers_stay_as_they_were),
        cmocka_unit_test(the_reclaimer_blocks_every_signal),
        cmocka_unit_test(a_signal_that_the_host_blocks_late_waits_for_the_host),
        cmocka_unit_test(signals_are_delivered_while_a_call_waits_for_a_reader),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
