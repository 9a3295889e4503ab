#include "run/one.h"

#include "run/draws.h"
#include "run/machine.h"
#include "run/names.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

struct step {
    const struct workload *workload;
    size_t threads;
};

static struct step parse_step(char *text, const struct contender *contender)
{
    const char *name = strsep(&text, ":");
    struct step step = {choose_workload(name), 1};
    if (text)
        step.threads = bench_parse_number("steps", text, 1, MOST_THREADS);
    if (contender->unsynchronised && step.threads > 1)
        bench_misuse("%s runs on one thread only", contender->name);
    return step;
}

static size_t parse_steps(const char *text, const struct contender *contender, struct step *steps)
{
    struct list list = split_list("steps", text);
    for (size_t i = 0; i < list.count; i++) {
        steps[i] = parse_step(list.items[i], contender);
        if (i > 0 && !workload_may_follow(steps[i - 1].workload, steps[i].workload))
            bench_misuse("%s cannot follow %s on one table", steps[i].workload->name,
                         steps[i - 1].workload->name);
    }
    free(list.storage);
    return list.count;
}

static void use_words(struct subject *subject, const struct contender *contender, const char *path)
{
    struct bench_words list = choose_words(path);
    subject->type = &contender->family->words;
    subject->setup.entries = subject->job.entries = list.count;
    subject->job.words = list.words;
    subject->job.tape = tape_record(&list);
}

static void take_step(struct step step, struct subject *subject)
{
    struct reading reading = workload_run(step.workload, subject, step.threads);
    printf("%s:%zu", step.workload->name, step.threads);
    for (size_t i = 0; i < workload_metrics(step.workload); i++)
        printf(" %s=%g", step.workload->metrics[i], reading.metrics[i]);
    printf(" operations=%" PRIu64 "\n", reading.operations);
    (void)fflush(stdout);
}

void run_one(int argc, char **argv, const rook_allocator *allocator)
{
    const char *name = "linear";
    const char *step_list = "hit:1";
    const char *words = BENCH_WORDS_PATH;
    size_t entries = 150000;
    double seconds = 1;
    const struct bench_option options[] = {
        {"contender", "NAME", "the table", .text = &name},
        {"steps", "LIST", "WORKLOAD:THREADS, in turn on one table", .text = &step_list},
        {"entries", "N", "its size", .number = &entries, .least = 1, .most = MOST_ENTRIES},
        {"seconds", "S", "for each step", .real = &seconds, .least = LEAST_SECONDS,
         .most = MOST_SECONDS},
        {"words", "FILE", "the word list", .text = &words},
    };
    bench_parse_options(argc, argv, "Makes one run in this process, as a profiler wants it.",
                        options, sizeof options / sizeof *options);

    const struct contender *contender = choose_contender(name);
    struct step steps[MOST_ITEMS];
    size_t count = parse_steps(step_list, contender, steps);

    struct zipf zipf;
    zipf_prepare(&zipf, entries);
    struct subject subject = {
        .type = &contender->family->numbers,
        .setup = {contender->engine, allocator, entries},
        .job = {.entries = entries, .zipf = &zipf},
        .helpers = contender->unsynchronised ? 1 : machine_cores(),
        .seconds = seconds,
    };
    for (size_t i = 0; i < count; i++) {
        if (steps[i].workload->on_words)
            use_words(&subject, contender, words);
        take_step(steps[i], &subject);
    }
    /* Taking a large table apart would only make the next run wait. */
    _exit(BENCH_OK);
}
