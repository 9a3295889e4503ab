#include "compare/settings.h"

#include <stdlib.h>

enum { LONGEST_LIMIT = 7 * 24 * 3600 };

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

static void choose_contenders(struct settings *settings, const char *names, const char *baseline)
{
    struct list list = split_list("contenders", names);
    for (size_t i = 0; i < list.count; i++)
        include_named(settings, list.items[i]);
    free(list.storage);

    const struct contender *yardstick = find_contender("libcuckoo");
    if (baseline)
        settings->baseline = choose_contender(baseline);
    else
        settings->baseline =
            settings_include(settings, yardstick) ? yardstick : settings->contenders[0];
    include(settings, settings->baseline);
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

void settings_parse(struct settings *settings, int argc, char **argv, const char *about,
                    const struct bench_option *own, size_t count)
{
    const char *names = "all";
    const char *baseline = NULL;
    settings->allocator = "default";
    settings->words = BENCH_WORDS_PATH;
    const struct bench_option shared[] = {
        {"contenders", "LIST", "names, 'engines' or 'all'", .text = &names},
        {"baseline", "NAME", "what ratios are taken to (default libcuckoo, or else the first)",
         .text = &baseline},
        {"rounds", "N", "how often to measure everything", .number = &settings->rounds, .least = 1,
         .most = MOST_ROUNDS},
        {"seconds", "S", "how long to measure one rate", .real = &settings->seconds,
         .least = LEAST_SECONDS, .most = MOST_SECONDS},
        {"limit", "S", "when to end a run (default by its size)", .real = &settings->limit,
         .least = LEAST_SECONDS, .most = LONGEST_LIMIT},
        {"allocator", "NAME", "'default' or 'jemalloc', for all", .text = &settings->allocator},
        {"words", "FILE", "one word a line", .text = &settings->words},
        {"csv", "FILE", "write every figure there; '-' prints CSV only", .text = &settings->csv},
        {"plot", "FOLDER", "have gnuplot draw SVG files there", .text = &settings->plot},
    };
    size_t total = count + sizeof shared / sizeof *shared;
    struct bench_option *options = bench_allocate(total, sizeof *options);
    memcpy(options, own, count * sizeof *own);
    memcpy(options + count, shared, sizeof shared);
    bench_parse_options(argc, argv, about, options, total);
    free(options);

    choose("allocator", settings->allocator, allocator_name);
    choose_contenders(settings, names, baseline);
}

size_t settings_count_words(const struct settings *settings)
{
    struct bench_words list = choose_words(settings->words);
    size_t count = list.count;
    bench_words_free(&list);
    return count;
}
