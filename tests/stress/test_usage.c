/* The command line, and the files that users hand to it. */
#include "command.h"

#include <string.h>

#define BRIEFLY "--engine linear --scenario tiny --rounds 1"

static void help_lists_the_options_and_the_scenarios(void **state)
{
    (void)state;
    const char *output = run(EXIT_HOLDS, "stress --help");
    assert_says(assert_says(assert_says(output, "--engine NAME"), "  churn "), "Exit status");
}

static void wrong_usage_is_explained(void **state)
{
    (void)state;
    const char *const cases[][2] = {
        {"--frobnicate", "--frobnicate"},
        {"-x", "invalid option -- 'x'"},
        {"--s 1", "'--s' is ambiguous"},
        {"--help=me", "doesn't allow an argument"},
        {"-- --help", "unexpected argument '--help'"},
        {"--threads", "--threads"},
        {"words.txt", "unexpected argument 'words.txt'"},
        {"--engine robin", "chained, linear, cuckoo or all, not 'robin'"},
        {"--table tree", "map, flat, dict, nodes, "},
        {"--shape 16:32", "for --table flat only"},
        {"--table flat --shape 16", "KEY:VALUE"},
        {"--table flat --shape 7:8", "from 8 to 64"},
        {"--table flat --shape long:129", "from 8 to 128"},
        {"--scenario calm", "no scenario 'calm'"},
        {"--scenario ring", "no scenario 'ring'"},
        {"--threads 0", "from 1 to 1024"},
        {"--threads 1025", "from 1 to 1024"},
        {"--threads 4x", "not '4x'"},
        {"--seed -1", "not '-1'"},
        {"--seed 18446744073709551616", "--seed takes"},
        {"--seconds 0", "above 0"},
        {"--seconds nan", "above 0"},
        {"--seconds ''", "above 0"},
        {"--probing cubic", "linear, quadratic or double"},
        {"--probing double --engine cuckoo", "linear engine only"},
        {"--allocator mine", "default or jemalloc"},
        {"--keys missing", "missing: No such file"},
        {"--keys .", "Is a directory"},
        {"--check missing", "missing: No such file"},
        {"--check /dev/null", "/dev/null: holds no calls"},
        {"--check - </dev/null", "holds no calls"},
        {"--check - <&-", "Bad file descriptor"},
        {"--keys /dev/null", "holds no keys"},
        {"--check a --check b", "--check is given twice, as 'a' and 'b'"},
        {"--keys a --keys b", "--keys is given twice"},
        {"--save a --save b", "--save is given twice"},
        {"--check missing --threads 2", "--threads does not go with --check"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_says(run(EXIT_USAGE, "stress %s", cases[i][0]), cases[i][1]);
}

static void version_is_the_projects(void **state)
{
    (void)state;
    assert_string_equal(run(EXIT_HOLDS, "stress --version"),
                        "rookery-stress " PROJECT_VERSION "\n");
}

static void an_option_may_be_shortened_or_overridden(void **state)
{
    (void)state;
    const char *output = run(EXIT_HOLDS, "stress --threads 3 --thr=2 " BRIEFLY " --");
    assert_says(assert_says(output, "--threads is given twice: '2' replaces '3'"), ", 2 threads");
}

static void a_time_limit_ends_a_run_and_skips_no_scenario(void **state)
{
    (void)state;
    const char *output = run(EXIT_HOLDS, "stress --seconds 0.1 --threads 2");
    assert_says(assert_says(output, "cuckoo    history"), "All holds");
    assert_null(strchr(output, '\r')); /* progress is for terminals */
}

static void a_seed_repeats_a_run_of_one_thread(void **state)
{
    (void)state;
    run(EXIT_HOLDS, "row() { stress --engine cuckoo --scenario owned --rounds 1 --threads 1 --seed "
                    "$1 | grep ^map; }; "
                    "[ \"$(row 0)\" = \"$(row 0)\" ] && [ \"$(row 0)\" != \"$(row 1)\" ]");
}

static void jemalloc_is_used_or_refused_by_name(void **state)
{
    (void)state;
#ifdef HAVE_JEMALLOC
    assert_says(run(EXIT_HOLDS, "stress --table dict --allocator jemalloc " BRIEFLY), ", jemalloc");
#else
    assert_says(run(EXIT_USAGE, "stress --allocator jemalloc"), "this build has no jemalloc");
#endif
}

/* The dynamic linker tells which library supplies each function. */
static void malloc_is_not_jemallocs(void **state)
{
    (void)state;
#ifdef HAVE_JEMALLOC
    const char *output = run(
        EXIT_HOLDS,
        "LD_DEBUG=bindings stress --allocator default " BRIEFLY
        " 2>&1 | grep -E 'symbol .(malloc|calloc|aligned_alloc|free)[^_a-z]' | sed 's/.* to //'");
    assert_says(output, "libc.so");
    assert_null(strstr(output, "libjemalloc"));
#else
    skip();
#endif
}

static void a_short_key_file_feeds_every_structure(void **state)
{
    (void)state;
    write_file("keys", LITERAL("\xef\xbb\xbfrook\r\n\r\ncrow\r\nrook\r\njackdaw"));
    const char *output = run(EXIT_HOLDS, "stress --table all --engine linear --threads 2 --seconds "
                                         "0.1 --keys keys");
    assert_says(output, "3 distinct keys from keys");
    assert_says(run(EXIT_HOLDS, "seq 999 | stress --table dict --keys - " BRIEFLY), "999 distinct");
}

static void check_exits_with_its_verdict(void **state)
{
    (void)state;
    write_file("good", LITERAL("0 1 9 put 1 1 = ?\n1 1 9 put 1 2 = ?\n2 1 9 get 1 = 2\n"));
    write_file("bad", LITERAL("0 1 2 put 7 1 = ?\n0 3 4 get 7 = 1\n1 5 6 get 7 = absent\n"));
    write_file("blank", LITERAL("\xef\xbb\xbf# a comment\n\n"));
    write_file("coloured", LITERAL("\033[32m0 1 2 get 1 = ?\n"));
    write_file("malformed", LITERAL("# a comment\n0 1 2 put 1 1 = ?\n0 3 4 get 1\n"));

    assert_string_equal(run(EXIT_HOLDS, "stress --check good"), "linearizable: 3 calls\n");
    assert_says(run(EXIT_UNDECIDED, "stress --check good --budget 1"), "undecided: key 1");
    assert_says(run(EXIT_USAGE, "stress --check blank"), "blank: holds no calls");
    assert_says(run(EXIT_USAGE, "stress --check coloured"), "control character 0x1b");
    assert_says(run(EXIT_USAGE, "stress --check malformed"), "malformed: line 3: expected =");
    assert_says(run(EXIT_VIOLATION, "stress --check - < bad"), "calls on key 7");
}

static void saving_never_overwrites_a_file(void **state)
{
    (void)state;
    write_file("long", LITERAL("0 1 2 put 7 1 = ?\n0 3 4 get 7 = 1\n1 5 6 get 7 = absent\n"));
    assert_says(run(EXIT_VIOLATION, "stress --check long --save long"), "Not saved");
    assert_says(run(EXIT_VIOLATION, "stress --check long --save short"), "from 3 calls to 2");
    assert_says(run(EXIT_VIOLATION, "stress --check short"), "from 2 calls to 2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(help_lists_the_options_and_the_scenarios),
        cmocka_unit_test(wrong_usage_is_explained),
        cmocka_unit_test(version_is_the_projects),
        cmocka_unit_test(an_option_may_be_shortened_or_overridden),
        cmocka_unit_test(a_time_limit_ends_a_run_and_skips_no_scenario),
        cmocka_unit_test(a_seed_repeats_a_run_of_one_thread),
        cmocka_unit_test(jemalloc_is_used_or_refused_by_name),
        cmocka_unit_test(malloc_is_not_jemallocs),
        cmocka_unit_test(a_short_key_file_feeds_every_structure),
        cmocka_unit_test(check_exits_with_its_verdict),
        cmocka_unit_test(saving_never_overwrites_a_file),
    };
    return cmocka_run_group_tests(tests, enter_scratch_folder, leave_scratch_folder);
}
