#include "kit.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { HELP_COLUMN = 24 };

/* NAN unless all of `text` is a number, with or without k, m or g after it. */
static double read_number(const char *text)
{
    static const char suffixes[] = "kmg";
    char *end = NULL;
    double number = strtod(text, &end);
    if (end == text)
        return NAN;
    if (*end == '\0')
        return number;

    const char *suffix = strchr(suffixes, tolower((unsigned char)*end));
    if (!suffix || end[1] != '\0')
        return NAN;
    return round(number * pow(1000, (double)(suffix - suffixes + 1)));
}

size_t bench_parse_number(const char *option, const char *text, double least, double most)
{
    double number = read_number(text);
    if (!(number >= least && number <= most) || number != floor(number))
        bench_misuse("--%s takes a whole number from %.0f to %.0f, not '%s'", option, least, most,
                     text);
    return number < (double)SIZE_MAX ? (size_t)number : SIZE_MAX;
}

static double parse_real(const struct bench_option *option, const char *text)
{
    char *end = NULL;
    double real = strtod(text, &end);
    if (end == text || *end != '\0' || !(real >= option->least && real <= option->most))
        bench_misuse("--%s takes a number from %g to %g, not '%s'", option->name, option->least,
                     option->most, text);
    return real;
}

static void store(const struct bench_option *option, const char *text)
{
    if (option->number)
        *option->number = bench_parse_number(option->name, text, option->least, option->most);
    else if (option->real)
        *option->real = parse_real(option, text);
    else
        *option->text = text;
}

static void print_option(const struct bench_option *option)
{
    int width = printf("  --%s %s", option->name, option->value_name ? option->value_name : "");
    printf("%*s%s", width < HELP_COLUMN ? HELP_COLUMN - width : 1, "", option->help);
    if (option->number && *option->number)
        printf(" (default %zu)", *option->number);
    if (option->real && *option->real > 0)
        printf(" (default %g)", *option->real);
    if (option->text && *option->text)
        printf(" (default %s)", *option->text);
    printf("\n");
}

static void answer_help(const char *command, const char *about, const struct bench_option *options,
                        size_t count)
{
    printf("Usage: rookery-bench %s [OPTION]...\n%s\n\n", command, about);
    for (size_t i = 0; i < count; i++)
        print_option(&options[i]);
    exit(BENCH_OK);
}

static const struct bench_option *find_option(const char *argument,
                                              const struct bench_option *options, size_t count)
{
    if (strncmp(argument, "--", 2) != 0)
        return NULL;
    const char *name = argument + 2;
    size_t length = strcspn(name, "=");
    for (size_t i = 0; i < count; i++) {
        if (strlen(options[i].name) == length && strncmp(options[i].name, name, length) == 0)
            return &options[i];
    }
    return NULL;
}

void bench_parse_options(int argc, char **argv, const char *about,
                         const struct bench_option *options, size_t count)
{
    /* First, so that the help shows the defaults before any is overwritten. */
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "--help") == 0 || strcmp(argv[i], "-h") == 0)
            answer_help(argv[0], about, options, count);
    }

    for (int i = 1; i < argc; i++) {
        const struct bench_option *option = find_option(argv[i], options, count);
        if (!option)
            bench_misuse("unknown option '%s'; try 'rookery-bench %s --help'", argv[i], argv[0]);

        const char *equals = strchr(argv[i], '=');
        if (option->flag && equals)
            bench_misuse("--%s takes no value", option->name);
        if (option->flag)
            *option->flag = true;
        else if (equals)
            store(option, equals + 1);
        else if (++i < argc)
            store(option, argv[i]);
        else
            bench_misuse("--%s needs a value", option->name);
    }
}
