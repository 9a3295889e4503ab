/* Two modules that each contain the library use one another's tables. */
#include "base/compiler.h"
#include "guest/host.h"
#include "guest/module.h"
#include "support/counting_allocator.h"

#include <dlfcn.h>
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MODULES = 2, KEYS = 100, CHILD_SECONDS = 60 };

static const struct module *modules[MODULES];
static atomic_size_t releases;

static void count_release(rook_bytes key, rook_bytes value, void *context)
{
    (void)key;
    (void)value;
    (void)context;
    require(modules[0]->barrier() == ROOK_WOULD_DEADLOCK);
    require(modules[1]->barrier() == ROOK_WOULD_DEADLOCK);
    releases++;
}

static void destroy_waits_for_what_the_other_module_has_retired(void **state)
{
    (void)state;
    for (size_t turn = 0; turn < 20; turn++) {
        const struct module *owner = modules[turn % 2];
        struct counting_allocator counting;
        counting_init(&counting);
        rook_options options = ROOK_OPTIONS_INIT;
        options.allocator = &counting.allocator;
        rook_dict_hooks hooks = ROOK_DICT_HOOKS_INIT;
        hooks.release = turn / 2 % 2 ? count_release : NULL;
        rook_dict *dict = NULL;
        assert_int_equal(owner->dict_create(&options, &hooks, &dict), ROOK_OK);

        releases = 0;
        for (size_t i = 0; i < MANY_KEYS; i++) {
            rook_bytes key = {&(size_t){i % KEYS}, sizeof i};
            require(modules[1 - turn % 2]->dict_put(dict, key, key) == ROOK_OK);
        }
        owner->dict_destroy(dict);
        assert_int_equal(counting.blocks, 0);
        assert_int_equal(releases, hooks.release ? MANY_KEYS : 0);
    }
}

static void the_process_has_one_backlog(void **state)
{
    (void)state;
    for (size_t i = 0; i < MODULES; i++) {
        struct witness witness = {0};
        rook_backlog backlog = ROOK_BACKLOG_INIT;
        modules[i]->read_begin();
        modules[1 - i]->defer(&witness.node, mark_released);
        assert_int_equal(modules[i]->reclaimer_usage(&backlog), ROOK_OK);
        modules[1 - i]->read_end();
        assert_int_equal(modules[i]->barrier(), ROOK_OK);
        assert_true(backlog.pending_bytes > 0 && witness.released);
    }
}

/* Large enough for huge pages. */
static void each_module_may_grow_and_destroy_the_others_map(void **state)
{
    (void)state;
    rook_map *map = NULL;
    assert_int_equal(modules[1]->map_create(NULL, &map), ROOK_OK);
    for (uint64_t key = 0; key < 30 * MANY_KEYS; key++)
        require(modules[key / MANY_KEYS % 2]->map_put(map, key, key, NULL) == ROOK_OK);
    modules[0]->map_destroy(map);
}

/* A slot names its writer's draft by number, and a reader in the other module looks it up. */
static void the_drafts_of_wide_values_are_common(void **state)
{
    (void)state;
    assert_ptr_equal(modules[0]->drafts(), modules[1]->drafts());
}

static void both_modules_may_install_the_fork_hooks(void **state)
{
    (void)state;
    if (UNDER_TSAN || UNDER_ASAN)
        skip(); /* their allocators do not survive a fork beside other threads */
    for (size_t i = 0; i < MODULES; i++)
        pthread_atfork(modules[i]->before_fork, modules[i]->after_fork_parent,
                       modules[i]->after_fork_child);
    alarm(CHILD_SECONDS);
    pid_t child = fork();
    the_process_has_one_backlog(NULL);
    if (child == 0)
        _exit(EXIT_SUCCESS);
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

int main(void)
{
    for (size_t i = 0; i < MODULES; i++) {
        void *handle = dlopen(i ? SECOND_PATH : FIRST_PATH, RTLD_NOW | RTLD_LOCAL);
        require(handle && (modules[i] = dlsym(handle, "guest_module")));
    }
    require(modules[0]->barrier != modules[1]->barrier);

    const struct CMUnitTest tests[] = {
        cmocka_unit_test(destroy_waits_for_what_the_other_module_has_retired),
        cmocka_unit_test(the_process_has_one_backlog),
        cmocka_unit_test(each_module_may_grow_and_destroy_the_others_map),
        cmocka_unit_test(the_drafts_of_wide_values_are_common),
        cmocka_unit_test(both_modules_may_install_the_fork_hooks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
