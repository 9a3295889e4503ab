/*
 * A real processor overlaps much of what the simulated one waits for, so the simulated clock is not
 * used here. The claim is only that an operation on two threads takes what it takes on one, plus a
 * fixed cost for each line moved. Each case is predicted with the cost that best fits the others.
 */
#include "ratios.h"

#include "cli/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_CASES = 256, ROW_BYTES = 256, OPERATIONS_PER_ENTRY = 8, MOST_OPERATIONS = 4000000 };

/* The columns of the file that matter here. */
enum { CONTENDER, WORKLOAD, ENTRIES, THREADS, MEDIAN = 8, SHAPE = 14, COLUMNS };

struct measured {
    const struct traffic_table *type;
    const struct traffic_workload *workload;
    size_t entries;
    double rates[2]; /* on one thread and on two, in million operations a second */
    double moves;
};

static const struct traffic_table *type_for(const char *contender, const char *shape)
{
    static const char *const names[][3] = {
        {"linear", "u64", "map"}, {"chained", "u64", "chained"}, {"cuckoo", "u64", "cuckoo"},
        {"flat", "uuid", "flat"}, {"flat", "flow", "wide"},      {"dict", "uuid", "dict"},
    };
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        if (strcmp(contender, names[i][0]) == 0 && strcmp(shape, names[i][1]) == 0)
            return traffic_table_named(names[i][2]);
    }
    return NULL;
}

/* Leaves `cases` alone if the row is not about something that can be simulated. */
static void read_row(rook_bytes line, struct measured *cases, size_t *count)
{
    char row[ROW_BYTES];
    (void)snprintf(row, sizeof row, "%.*s", (int)line.size, (const char *)line.data);
    const char *fields[COLUMNS];
    char *rest = row;
    for (size_t i = 0; i < COLUMNS; i++)
        fields[i] = rest ? strsep(&rest, ",") : "";

    struct measured found = {type_for(fields[CONTENDER], fields[SHAPE]),
                             traffic_workload_named(fields[WORKLOAD]),
                             .entries = strtoul(fields[ENTRIES], NULL, 10)};
    size_t threads = strtoul(fields[THREADS], NULL, 10);
    if (!found.type || !found.workload || found.entries < FEWEST_ENTRIES ||
        found.entries > MOST_ENTRIES || threads < 1 || threads > 2)
        return;
    size_t i = 0;
    while (i < *count && (cases[i].type != found.type || cases[i].workload != found.workload ||
                          cases[i].entries != found.entries))
        i++;
    if (i == MOST_CASES)
        quit(EXIT_USAGE, "at most %d cases can be compared", MOST_CASES);
    if (i == *count)
        cases[(*count)++] = found;
    cases[i].rates[threads - 1] = strtod(fields[MEDIAN], NULL);
}

static size_t read_cases(const char *path, struct measured *cases)
{
    struct text text;
    struct input_error error;
    if (!text_load(path, &text, &error))
        refuse_file(path, &error);
    size_t count = 0;
    rook_bytes line;
    for (struct line_reader reader = {.text = &text}; next_line(&reader, &line);)
        read_row(line, cases, &count);
    free(text.bytes);

    size_t whole = 0;
    for (size_t i = 0; i < count; i++) {
        if (isnormal(cases[i].rates[0] * cases[i].rates[1]) && cases[i].rates[0] > 0 &&
            cases[i].rates[1] > 0)
            cases[whole++] = cases[i];
    }
    if (whole < 2)
        quit(EXIT_USAGE,
             "%s must be as rookery-bench --csv wrote it, with rates on one thread and on two "
             "for two cases at least",
             path);
    return whole;
}

/* In nanoseconds, for one operation of one thread. */
static double time_on(const struct measured *measured, unsigned threads)
{
    return 1000.0 * threads / measured->rates[threads - 1];
}

/* Least squares of the relative errors in time, over all cases but `left_out`. */
static double fitted_cost(const struct measured *cases, size_t count, size_t left_out)
{
    double products = 0;
    double squares = 0;
    for (size_t i = 0; i < count; i++) {
        double moves = i == left_out ? 0 : cases[i].moves / time_on(&cases[i], 2);
        products += moves * (1 - time_on(&cases[i], 1) / time_on(&cases[i], 2));
        squares += moves * moves;
    }
    return squares > 0 ? products / squares : 0;
}

static void count_moves(struct measured *cases, size_t count, const struct traffic_run *pattern)
{
    struct traffic_run *runs = runs_allocate(count);
    for (size_t i = 0; i < count; i++) {
        runs[i] = *pattern;
        runs[i].type = cases[i].type;
        runs[i].workload = cases[i].workload;
        runs[i].entries = cases[i].entries;
        runs[i].cores = 2;
        if (!pattern->operations)
            runs[i].operations = min_size(OPERATIONS_PER_ENTRY * cases[i].entries, MOST_OPERATIONS);
    }
    simulate(runs, count);
    for (size_t i = 0; i < count; i++)
        cases[i].moves =
            (double)total_moves(&runs[i].counts) / (double)total_operations(&runs[i].counts);
}

void compare_ratios(const char *path, const struct traffic_run *pattern)
{
    struct measured cases[MOST_CASES];
    size_t count = read_cases(path, cases);
    count_moves(cases, count, pattern);

    printf("The rate on two threads over that on one. A move costs %.0f ns by the best fit.\n\n",
           fitted_cost(cases, count, count));
    puts("| Table   | Workload |  Entries | Lines moved | Predicted | Measured |\n"
         "|---------|----------|---------:|------------:|----------:|---------:|");
    for (size_t i = 0; i < count; i++) {
        const struct measured *one = &cases[i];
        double alone = time_on(one, 1);
        printf("| %-7s | %-8s | %8zu | %11.2f | %9.2f | %8.2f |\n", one->type->name,
               one->workload->name, one->entries, one->moves,
               2 * alone / (alone + one->moves * fitted_cost(cases, count, i)),
               one->rates[1] / one->rates[0]);
    }
}
