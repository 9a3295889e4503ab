/* This host links neither the library nor liburcu. The plugin at PLUGIN_PATH does. */
#include "guest/host.h"

#include <dlfcn.h>
#include <pthread.h>
#include <string.h>

enum { RELOADS = 10 };

struct plugin {
    void *handle;
    void (*work)(void);
};

static struct plugin load(void)
{
    struct plugin plugin = {.handle = dlopen(PLUGIN_PATH, RTLD_NOW | RTLD_LOCAL)};
    if (!plugin.handle)
        fail_msg("%s", dlerror());
    void *work = dlsym(plugin.handle, "plugin_work");
    require(work);
    memcpy(&plugin.work, &work, sizeof work);
    return plugin;
}

struct veteran {
    struct plugin plugin;
    atomic_bool loaded;
    atomic_bool worked;
    atomic_bool closed;
};

static void *work_and_linger(void *context)
{
    struct veteran *veteran = context;
    await(&veteran->loaded);
    veteran->plugin.work();
    atomic_store(&veteran->worked, true);
    await(&veteran->closed);
    return NULL;
}

/* Its thread-local storage is set up late, and its key destructors run after the dlclose(). */
static void a_thread_may_start_before_dlopen_and_end_after_dlclose(void **state)
{
    (void)state;
    assert_null(dlsym(RTLD_DEFAULT, "urcu_bp_synchronize_rcu"));

    struct veteran veteran = {0};
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, work_and_linger, &veteran), 0);

    veteran.plugin = load();
    atomic_store(&veteran.loaded, true);
    await(&veteran.worked);
    assert_int_equal(dlclose(veteran.plugin.handle), 0);
    atomic_store(&veteran.closed, true);
    assert_int_equal(pthread_join(thread, NULL), 0);
}

static void the_librarys_code_outlasts_dlclose(void **state)
{
    (void)state;
    for (int i = 0; i < RELOADS; i++) {
        struct plugin plugin = load();
        plugin.work();
        void *code = dlsym(plugin.handle, "rook_map_destroy");
        assert_int_equal(dlclose(plugin.handle), 0);

        Dl_info still_loaded;
        assert_true(dladdr(code, &still_loaded));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_thread_may_start_before_dlopen_and_end_after_dlclose),
        cmocka_unit_test(the_librarys_code_outlasts_dlclose),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
