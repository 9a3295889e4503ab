#include "run/one.h"

#include "cli/options.h"
#include "cli/threads.h"
#include "run/machine.h"
#include "run/names.h"
#include "run/new_handler.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { LONGEST_REQUEST = 64 };

struct step {
    const struct workload *workload;
    size_t threads;
};

struct run {
    const struct contender *contender;
    const rook_allocator *allocator;
    enum shape shape;
    bool has_rate;
    const char *words;
    size_t entries;
    struct zipf zipf;
    struct fixture fixture; /* with no `type` before the first step */
};

static enum shape shape_for(const struct run *run, const struct workload *workload)
{
    return workload->on_words && run->shape == SHAPE_U64 ? SHAPE_WORD_LIST : run->shape;
}

static struct step parse_step(char *text, const struct run *run)
{
    const struct contender *contender = run->contender;
    const char *name = strsep(&text, ":");
    struct step step = {choose_workload(name), 1};
    if (text)
        step.threads = parse_count("steps", text, 1, MOST_THREADS);
    if (contender->unsynchronised && step.threads > 1)
        quit(EXIT_USAGE, "%s runs on one thread only", contender->name);
    if (!workload_applies(step.workload, contender, shape_for(run, step.workload)))
        quit(EXIT_USAGE, "%s has no workload %s on %s keys", contender->name, name,
             shape_names[run->shape]);
    return step;
}

static void set_up(struct run *run, enum shape shape)
{
    struct key_space space = {.shape = shape};
    if (shape_has_words(shape)) {
        struct key_file list = choose_words(run->words);
        space = (struct key_space){shape, list.lines, list.count};
    }
    size_t entries = shape == SHAPE_WORD_LIST ? space.word_count : run->entries;
    zipf_prepare(&run->zipf, entries);
    struct fixture *fixture = &run->fixture;
    fixture->type = &run->contender->adapter->types[shape];
    fixture->setup = (struct table_setup){run->contender->engine, run->allocator, entries};
    fixture->job = (struct job){.entries = entries, .zipf = &run->zipf, .space = space};
    fixture->setup_threads = run->contender->unsynchronised ? 1 : usable_cores();
}

static void prepare(struct run *run, struct step step)
{
    run->has_rate |= step.workload->quantity == THROUGHPUT;
    if (!run->fixture.type)
        set_up(run, shape_for(run, step.workload));
    workload_prepare(step.workload, &run->fixture, step.threads);
}

static void print_reading(struct step step, struct reading reading)
{
    printf("%s:%zu", step.workload->name, step.threads);
    for (size_t i = 0; i < workload_metrics(step.workload); i++)
        printf(" %s=%g", step.workload->metrics[i], reading.metrics[i]);
    printf(" operations=%" PRIu64 "\n", reading.operations);
}

static void take_steps(struct run *run, const char *text)
{
    struct step steps[MOST_ITEMS];
    struct list list = split_list("steps", text);
    for (size_t i = 0; i < list.count; i++) {
        steps[i] = parse_step(list.items[i], run);
        if (i > 0 && !workload_may_follow(steps[i - 1].workload, steps[i].workload))
            quit(EXIT_USAGE, "%s cannot follow %s on one table", steps[i].workload->name,
                 steps[i - 1].workload->name);
    }
    free(list.storage);

    for (const struct step *step = steps; step < steps + list.count; step++) {
        prepare(run, *step);
        struct reading reading = workload_measure(step->workload, &run->fixture, step->threads);
        workload_verify(step->workload, &run->fixture);
        print_reading(*step, reading);
        must_flush();
    }
}

static void answer_requests(struct run *run)
{
    const struct workload *prepared = NULL;
    for (char line[LONGEST_REQUEST]; fgets(line, sizeof line, stdin); must_flush()) {
        char *rest = line;
        const char *verb = strsep(&rest, " ");
        if (!rest)
            quit(EXIT_USAGE,
                 "a request is 'prepare STEP', 'measure STEP SECONDS' or 'verify STEP'");
        struct step step = parse_step(strsep(&rest, " \n"), run);
        if (strcmp(verb, "prepare") == 0 &&
            (!prepared || workload_may_follow(prepared, step.workload))) {
            prepare(run, step);
            prepared = step.workload;
            puts("prepared");
        } else if (strcmp(verb, "measure") == 0 && step.workload == prepared && rest) {
            run->fixture.seconds = fmin(fmax(strtod(rest, NULL), LEAST_SECONDS), MOST_SECONDS);
            print_reading(step, workload_measure(step.workload, &run->fixture, step.threads));
        } else if (strcmp(verb, "verify") == 0 && step.workload == prepared &&
                   run->fixture.job.table) {
            workload_verify(step.workload, &run->fixture);
            puts("verified");
        } else {
            quit(EXIT_USAGE, "cannot %s %s now", verb, step.workload->name);
        }
    }
}

/* Replaces this process by the contender's own program, with the same options. */
NO_RETURN static void pass_on(const struct contender *contender, char **argv)
{
    char program[PATH_MAX];
    machine_program_beside(contender->name, program);
    argv[0] = program;
    execv(program, argv);
    quit(EXIT_REFUSED, "cannot run %s: %s", program, strerror(errno));
}

void run_one(int argc, char **argv, const rook_allocator *allocator)
{
    const char *name = "linear";
    const char *step_list = "hit:1";
    const char *shape = shape_names[SHAPE_U64];
    struct run run = {
        .allocator = allocator, .words = BENCH_WORDS_PATH, .entries = 150000, .fixture.seconds = 1};
    enum { CONTENDER, STEPS, SHAPE, ENTRIES, SECONDS, WORDS };
    struct cli_option options[] = {
        [CONTENDER] = {"contender", "NAME", "the table", .text = &name},
        [STEPS] = {"steps", "LIST", "WORKLOAD:THREADS, in turn on one table", .text = &step_list},
        [SHAPE] = {"shape", "NAME", SHAPE_CHOICES, .text = &shape},
        [ENTRIES] = {"entries", "N", "its size", .count = &run.entries, .least = 1,
                     .most = MOST_ENTRIES},
        [SECONDS] = {"seconds", "S", "for each step", .real = &run.fixture.seconds,
                     .least = LEAST_SECONDS, .most = MOST_SECONDS},
        [WORDS] = {"words", "FILE", "the word list", .text = &run.words},
    };
    static const struct cli_help help = {
        "one [OPTION]...", "Makes one run in this process, as a profiler wants it.", NULL};
    parse_options(argc, argv, &help, options, sizeof options / sizeof *options);

    quit_when_new_fails();
    run.contender = choose_contender(name);
    if (run.contender->shapes_elsewhere)
        pass_on(run.contender, argv);
    run.shape = choose_shape(shape);
    if (strcmp(step_list, "-") == 0)
        answer_requests(&run);
    else
        take_steps(&run, step_list);
    enum shape used = run.fixture.job.space.shape;
    if (options[ENTRIES].given && used == SHAPE_WORD_LIST)
        note_unused("--entries", NULL);
    if (options[SECONDS].given && !run.has_rate)
        note_unused("--seconds", NULL);
    if (options[WORDS].given && !shape_has_words(used))
        note_unused("--words", NULL);
    /* Taking a large table apart would only make the next run wait. */
    _exit(program_finish(EXIT_OK));
}
