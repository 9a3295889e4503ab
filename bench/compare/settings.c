#include "compare/settings.h"

#include <stdlib.h>

enum { LONGEST_LIMIT = 7 * 24 * 3600 };

#define SLICE_SECONDS 0.025

bool settings_include(const struct settings *settings, const struct contender *contender)
{
    for (size_t i = 0; i < settings->contender_count; i++) {
        if (settings->contenders[i] == contender)
            return true;
    }
    return false;
}

static void include(struct settings *settings, const struct contender *contender)
{
    if (!settings_include(settings, contender))
        settings->contenders[settings->contender_count++] = contender;
}

static void include_named(struct settings *settings, const char *name)
{
    bool all = strcmp(name, "all") == 0;
    if (!all && strcmp(name, "engines") != 0) {
        include(settings, choose_contender(name));
        return;
    }
    for (const struct contender *contender = contenders; contender->name; contender++) {
        if (all || contender->engine != ROOK_ENGINE_DEFAULT)
            include(settings, contender);
    }
}

void settings_include_named(struct settings *settings, const char *option, const char *names)
{
    struct list list = split_list(option, names);
    for (size_t i = 0; i < list.count; i++)
        include_named(settings, list.items[i]);
    free(list.storage);
}

static const char *allocator_name(size_t index)
{
    static const char *const names[] = {
        "default",
#ifdef BENCH_HAS_jemalloc
        "jemalloc",
#endif
        NULL,
    };
    return names[index];
}

bool settings_use_jemalloc(const struct settings *settings)
{
    return strcmp(settings->allocator, "jemalloc") == 0;
}

void settings_parse(struct settings *settings, int argc, char **argv, const struct cli_help *help,
                    struct cli_option *own, size_t count)
{
    const char *names = "all";
    const char *baseline = NULL;
    settings->slice_seconds = SLICE_SECONDS;
    settings->allocator = "default";
    settings->words = BENCH_WORDS_PATH;
    enum { CONTENDERS, BASELINE, SECONDS, WORDS };
    const struct cli_option shared[] = {
        [CONTENDERS] = {"contenders", "LIST", "names, 'engines' or 'all'", .text = &names},
        [BASELINE] = {"baseline", "NAME",
                      "what ratios are taken to (default the best peer on each workload)",
                      .text = &baseline},
        [SECONDS] = {"seconds", "S", "how long to measure one rate in a round",
                     .real = &settings->seconds, .least = LEAST_SECONDS, .most = MOST_SECONDS},
        [WORDS] = {"words", "FILE", "one word a line", .text = &settings->words},
        {"rounds", "N", "how often to measure everything", .count = &settings->rounds, .least = 1,
         .most = MOST_ROUNDS},
        {"limit", "S", "when to end a run (default by its size)", .real = &settings->limit,
         .least = LEAST_SECONDS, .most = LONGEST_LIMIT},
        {"allocator", "NAME", "'default' or 'jemalloc', for all", .text = &settings->allocator},
        {"summary", NULL, "print only the main rows, and no column for a peer",
         .flag = &settings->summary},
        {"csv", "FILE", "write every figure there; '-' prints CSV only", .text = &settings->csv},
        {"plot", "FOLDER", "have gnuplot draw SVG files there", .text = &settings->plot},
    };
    size_t total = count + sizeof shared / sizeof *shared;
    struct cli_option *options = must_allocate(total, sizeof *options);
    memcpy(options, own, count * sizeof *own);
    memcpy(options + count, shared, sizeof shared);
    parse_options(argc, argv, help, options, total);
    memcpy(own, options, count * sizeof *own);
    const struct cli_option *parsed = options + count;
    settings->given = (struct given){parsed[CONTENDERS].given, parsed[BASELINE].given,
                                     parsed[SECONDS].given, parsed[WORDS].given};
    free(options);

    choose("allocator", settings->allocator, allocator_name);
    settings_include_named(settings, "contenders", names);
    if (baseline) {
        settings->baseline = choose_contender(baseline);
        include(settings, settings->baseline);
    }
}

size_t settings_count_words(const struct settings *settings)
{
    struct key_file list = choose_words(settings->words);
    size_t count = list.count;
    key_file_free(&list);
    return count;
}
