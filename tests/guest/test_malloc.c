/* Linking the core alone leaves the host's malloc as it was. */
#include "support/test.h"

#include <dlfcn.h>
#include <gnu/lib-names.h>

static void malloc_is_still_the_c_librarys(void **state)
{
    (void)state;
    assert_int_equal(rook_barrier(), ROOK_OK); /* so that the linker keeps the library */

    void *libc = dlopen(LIBC_SO, RTLD_NOW | RTLD_NOLOAD);
    require(libc);
    assert_ptr_equal(dlsym(RTLD_DEFAULT, "malloc"), dlsym(libc, "malloc"));
    assert_ptr_equal(dlsym(RTLD_DEFAULT, "free"), dlsym(libc, "free"));
    assert_null(dlsym(RTLD_DEFAULT, "mallocx"));
    dlclose(libc);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(malloc_is_still_the_c_librarys)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
