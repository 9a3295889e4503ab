/* A host that uses liburcu itself: in the library's flavour, bp, and in another, memb. */
#include "guest/host.h"

#include <urcu/urcu-bp.h>
#include <urcu/urcu-memb.h>

#include <sys/wait.h>
#include <unistd.h>

enum { THREADS = 4 };

static void another_flavours_sections_and_grace_periods_are_unrelated(void **state)
{
    (void)state;
    rook_map *map = new_map(ROOK_ENGINE_DEFAULT);
    urcu_memb_register_thread();

    urcu_memb_read_lock();
    fill(map, 0, MANY_KEYS);
    assert_int_equal(rook_barrier(), ROOK_OK);
    urcu_memb_read_unlock();

    rook_read_begin();
    urcu_memb_synchronize_rcu();
    rook_read_end();

    urcu_memb_unregister_thread();
    assert_true(holds(map, 0, MANY_KEYS));
    rook_map_destroy(map);
}

static void a_bp_section_of_the_hosts_counts_as_a_read_section(void **state)
{
    (void)state;
    struct witness witness = {0};
    rook_map *map = new_map(ROOK_ENGINE_DEFAULT);

    urcu_bp_read_lock();
    rook_defer(&witness.node, mark_released);
    fill(map, 0, MANY_KEYS);
    rook_map_destroy(map);
    assert_int_equal(rook_barrier(), ROOK_WOULD_DEADLOCK);
    assert_false(atomic_load(&witness.released));
    urcu_bp_read_unlock();

    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_true(atomic_load(&witness.released));
}

static void write_between_grace_periods(size_t index, void *map)
{
    enum { STEP = MANY_KEYS / 10 };
    for (size_t done = 0; done < MANY_KEYS; done += STEP) {
        fill(map, index * MANY_KEYS + done, STEP);
        urcu_bp_synchronize_rcu();
    }
}

static void the_hosts_bp_grace_periods_pass_beside_ours(void **state)
{
    (void)state;
    rook_map *map = new_map(ROOK_ENGINE_DEFAULT);
    run_threads(THREADS, write_between_grace_periods, map);
    assert_true(holds(map, 0, THREADS * MANY_KEYS));
    rook_map_destroy(map);
}

/* Had the library installed its hooks unasked, liburcu's would run twice, and hang. */
static void the_host_may_call_liburcus_fork_hooks_itself(void **state)
{
    (void)state;
    await_reclaimer();
    urcu_bp_before_fork();
    pid_t child = fork();
    if (child == 0)
        _exit(EXIT_SUCCESS);
    urcu_bp_after_fork_parent();

    assert_int_equal(waitpid(child, NULL, 0), child);
    await_reclaimer();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(another_flavours_sections_and_grace_periods_are_unrelated),
        cmocka_unit_test(a_bp_section_of_the_hosts_counts_as_a_read_section),
        cmocka_unit_test(the_hosts_bp_grace_periods_pass_beside_ours),
        cmocka_unit_test(the_host_may_call_liburcus_fork_hooks_itself),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
