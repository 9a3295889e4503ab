/* liburcu is linked statically here, so its constructor runs after the library's. */
#include "support/test.h"
#include "sync/rcu.h"

static void lookups_have_their_fast_path(void **state)
{
    (void)state;
    rook_read_begin();
    rook_read_end();
#ifdef _LGPL_SOURCE
    if (!urcu_bp_has_sys_membarrier)
        skip();
#endif
    struct section section;
    bool is_fast = section_open(&section);
    if (is_fast)
        section_close(section);
    assert_true(is_fast);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(lookups_have_their_fast_path)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
