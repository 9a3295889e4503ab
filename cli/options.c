#include "cli/options.h"

#include "cli/text.h"

#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { HELP_COLUMN = 22, LONGEST_WANTED = 512 };

void refuse_value(const char *option, const char *wanted, const char *text)
{
    quit(EXIT_USAGE, "--%s takes %s, not '%s'", option, wanted, text);
}

static uint64_t whole_limit(double most)
{
    return most > 0 && most < (double)UINT64_MAX ? (uint64_t)most : UINT64_MAX;
}

static NO_RETURN void refuse_whole(const struct cli_option *option, const char *text)
{
    quit(EXIT_USAGE, "--%s takes a whole number from %.0f to %" PRIu64 "%s%s, not '%s'",
         option->name, option->least, whole_limit(option->most), option->unit ? ", in " : "",
         option->unit ? option->unit : "", text);
}

static uint64_t parse_digits(const struct cli_option *option, const char *text)
{
    uint64_t number = 0;
    if (!parse_number((rook_bytes){text, strlen(text)}, &number) ||
        number < (uint64_t)option->least || number > whole_limit(option->most))
        refuse_whole(option, text);
    return number;
}

/* NAN unless all of `text` is a number, with or without k, m or g after it. */
static double read_scaled(const char *text)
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

size_t parse_count(const char *option, const char *text, double least, double most)
{
    double count = read_scaled(text);
    if (!(count >= least && count <= (double)whole_limit(most)) || count != floor(count))
        refuse_whole(&(struct cli_option){.name = option, .least = least, .most = most}, text);
    return count < (double)SIZE_MAX ? (size_t)count : SIZE_MAX;
}

static double parse_real(const struct cli_option *option, const char *text)
{
    double most = option->most > 0 ? option->most : (double)INFINITY;
    char *end = NULL;
    double real = strtod(text, &end);
    if (end == text || *end != '\0' || !(real >= option->least && real <= most))
        quit(EXIT_USAGE, "--%s takes a number from %g to %g, not '%s'", option->name, option->least,
             most, text);
    return real;
}

size_t parse_choice(const char *option, const char *text, const char *const *names)
{
    char wanted[LONGEST_WANTED] = "";
    for (size_t i = 0; names[i]; i++) {
        if (strcmp(text, names[i]) == 0)
            return i;
        const char *joint = names[i + 1] ? ", " : " or ";
        size_t used = strlen(wanted);
        snprintf(wanted + used, sizeof wanted - used, "%s%s", i ? joint : "", names[i]);
    }
    refuse_value(option, wanted, text);
}

static void store(struct cli_option *option, const char *text)
{
    if (option->flag)
        *option->flag = true;
    else if (option->number)
        *option->number = parse_digits(option, text);
    else if (option->count)
        *option->count = parse_count(option->name, text, option->least, option->most);
    else if (option->real)
        *option->real = parse_real(option, text);
    else
        *option->text = text;

    if (option->given && strcmp(option->given, text) != 0) {
        if (option->once)
            quit(EXIT_USAGE, "--%s is given twice, as '%s' and '%s'; it takes one", option->name,
                 option->given, text);
        complain("--%s is given twice: '%s' replaces '%s'", option->name, text, option->given);
    }
    option->given = text;
}

/* The options that every command has. They follow its own. */
enum { HELP, VERSION, COMMON_COUNT };
static const struct cli_option common[COMMON_COUNT] = {
    [HELP] = {.name = "help", .help = "print this"},
    [VERSION] = {.name = "version", .help = "print Rookery's version"},
};

enum { FIRST_CODE = UCHAR_MAX + 1 };

struct parser {
    struct cli_option *options;
    size_t count;
    struct option *table; /* for getopt_long(), which returns FIRST_CODE plus an index */
};

static const struct cli_option *option_at(const struct parser *parser, size_t index)
{
    return index < parser->count ? &parser->options[index] : &common[index - parser->count];
}

static void print_option(const struct cli_option *option)
{
    int width = printf("  --%s %s", option->name, option->value_name ? option->value_name : "");
    printf("%*s%s", width < HELP_COLUMN ? HELP_COLUMN - width : 1, "", option->help);
    if (option->number && *option->number)
        printf(" (default %" PRIu64 ")", *option->number);
    if (option->count && *option->count)
        printf(" (default %zu)", *option->count);
    if (option->real && *option->real > 0)
        printf(" (default %g)", *option->real);
    if (option->text && *option->text)
        printf(" (default %s)", *option->text);
    putchar('\n');
}

static NO_RETURN void answer_help(const struct parser *parser, const struct cli_help *help)
{
    printf("Usage: %s %s\n%s\n\n", program_invocation_short_name, help->synopsis, help->about);
    for (size_t i = 0; i < parser->count + COMMON_COUNT; i++)
        print_option(option_at(parser, i));
    if (help->print_rest)
        help->print_rest();
    exit(program_finish(EXIT_OK));
}

/* Gives the index of the next option and leaves its value in `optarg`, or returns false at the end.
 */
static bool next_option(const struct parser *parser, int argc, char **argv, size_t *index)
{
    /* getopt_long() begins its messages with argv[0], which may be a path or a subcommand. */
    char *first = argv[0];
    argv[0] = program_invocation_short_name;
    int code = getopt_long(argc, argv, "+h", parser->table, NULL);
    argv[0] = first;

    if (code == '?')
        quit(EXIT_USAGE, "see --help");
    if (code == -1 && optind < argc)
        quit(EXIT_USAGE, "unexpected argument '%s'; see --help", argv[optind]);
    *index = code == 'h' ? parser->count + HELP : (size_t)(code - FIRST_CODE);
    return code != -1;
}

void parse_options(int argc, char **argv, const struct cli_help *help, struct cli_option *options,
                   size_t count)
{
    struct parser parser = {options, count,
                            must_allocate(count + COMMON_COUNT + 1, sizeof *parser.table)};
    for (size_t i = 0; i < count + COMMON_COUNT; i++) {
        const struct cli_option *option = option_at(&parser, i);
        parser.table[i] =
            (struct option){.name = option->name,
                            .has_arg = option->value_name ? required_argument : no_argument,
                            .val = FIRST_CODE + (int)i};
    }

    /* A pass of its own, so that the help shows the defaults before any is overwritten. */
    size_t index = 0;
    for (optind = 0; next_option(&parser, argc, argv, &index);) {
        if (index == count + HELP)
            answer_help(&parser, help);
        if (index == count + VERSION)
            answer_version();
    }
    for (optind = 0; next_option(&parser, argc, argv, &index);)
        store(&options[index], options[index].value_name ? optarg : "");
    free(parser.table);
}
