/*
 * The locks, pins and counts under the C++ tables, driven through the real header. A script is a
 * row of calls, each a sign and a key. Keys in lower case are a rook::node_map's:
 *
 *     +a insert, or edit     >a the same, moving the key     #a %a insert; the value, or key,
 * throws =a edit                .a read                         :a read, and again from the
 * callback -a erase               _a erase by a shared guard      *a edit all, and meet `a` once ?a
 * must be present     !a must be absent
 *
 * Keys in upper case are a rook::map's:
 *
 *     +A upsert    -A take    .A read    ?A read, and find it    *A scan, and meet `A` once
 */
#include "schedule/machine/explore.h"
#include "schedule/machine/heap.h"
#include "schedule/objects.h"
#include "support/test.h"

enum { WORKERS = 3 };

struct race {
    const char *setup;
    const char *scripts[WORKERS];
};

void objects_fail(const char *reason)
{
    run_failed("%s", reason);
}

void objects_pause(void)
{
    scheduler_yield("run the user's code");
}

static void *play(void *script)
{
    for (const char *call = script; *call; call += 2)
        objects_call(call[0], call[1]);
    return NULL;
}

static void run_race(void *context, uint64_t seed)
{
    (void)seed;
    const struct race *race = context;
    rook_options options = ROOK_OPTIONS_INIT;
    options.seed = 1;
    options.allocator = &heap_allocator;
    objects_open(&options);
    play((void *)race->setup);

    for (size_t i = 0; i < WORKERS && race->scripts[i]; i++)
        scheduler_spawn(play, (void *)race->scripts[i], false);
    scheduler_run_workers();
    objects_close();
    scheduler_settle();
    heap_reset();
}

/* A third thread multiplies the schedules, so it costs a preemption, as a sanitizer does. */
static void explore(struct race race)
{
    struct program program = {.name = "objects",
                              .run = run_race,
                              .context = &race,
                              .memory = IF_MODELLED(MEMORY_C11),
                              .reorderings = 1};
    unsigned preemptions = UNDER_TSAN || UNDER_ASAN || race.scripts[2] ? 1 : 2;
    assert_true(explore_exhaustively(&program, preemptions) > 2);
}

static void a_writer_excludes_everyone(void **state)
{
    (void)state;
    explore((struct race){"+a", {"=a.a", "=a=a"}});
    explore((struct race){"+a", {"=a", "=a", "=a"}});
    explore((struct race){"+a", {".a", ".a", "=a"}});
}

static void a_reader_does_not_defer_to_a_writer_that_waits_for_it(void **state)
{
    (void)state;
    explore((struct race){"+a", {":a", "=a"}});
}

static void an_erase_sends_waiters_away_and_outlasts_comparisons(void **state)
{
    (void)state;
    explore((struct race){"+a", {"-a", "=a"}});
    explore((struct race){"+a", {"-a", ".a", "-a"}});
    explore((struct race){"+a", {"_a", "_a"}});
    explore((struct race){"+a", {"-a", "+a"}});
}

static void a_search_keeps_its_place_in_a_list(void **state)
{
    (void)state;
    explore((struct race){"+a+b+c", {"?a", "-c-b"}});
    explore((struct race){"+a+b", {"*a", "-b"}});
}

static void racing_inserts_construct_one_value(void **state)
{
    (void)state;
    explore((struct race){"", {"+a?a", ">a?a"}});
    explore((struct race){"+b", {">a", "-b>a"}});
    explore((struct race){"", {">a", ">b", "=a"}});
}

static void a_constructor_that_throws_lets_its_waiters_go_on(void **state)
{
    (void)state;
    explore((struct race){"", {"#a", "+a?a"}});
    explore((struct race){"", {"%a", "+a?a"}});
    explore((struct race){"", {"#a", "!a=a"}});
}

static void the_last_holder_destroys_a_counted_object(void **state)
{
    (void)state;
    explore((struct race){"+A", {".A", "-A"}});
    explore((struct race){"+A", {".A", ".A", "-A"}});
    explore((struct race){"", {"+A", "+A-A"}});
}

static void a_key_is_found_while_its_object_is_replaced(void **state)
{
    (void)state;
    explore((struct race){"+A", {"?A", "+A"}});
    explore((struct race){"+A", {"*A", "+A"}});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_writer_excludes_everyone),
        cmocka_unit_test(a_reader_does_not_defer_to_a_writer_that_waits_for_it),
        cmocka_unit_test(an_erase_sends_waiters_away_and_outlasts_comparisons),
        cmocka_unit_test(a_search_keeps_its_place_in_a_list),
        cmocka_unit_test(racing_inserts_construct_one_value),
        cmocka_unit_test(a_constructor_that_throws_lets_its_waiters_go_on),
        cmocka_unit_test(the_last_holder_destroys_a_counted_object),
        cmocka_unit_test(a_key_is_found_while_its_object_is_replaced),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
