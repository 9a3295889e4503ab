/* rookery-stress: see docs/stress.md. */
#include "base/clock.h"
#include "command_line.h"
#include "history/check.h"
#include "history/format.h"
#include "run/counterexample.h"
#include "run/summary.h"
#include "run/watchdog.h"
#include "scenarios/scenario.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct plan {
    struct job *jobs;
    size_t count;
    size_t capacity;
};

static enum exit_status check_file(const struct settings *settings)
{
    struct history history;
    struct input_error error;
    if (!history_load(settings->check_path, &history, &error))
        refuse_file(settings->check_path, &error);
    if (!history.count)
        quit(EXIT_USAGE, "%s: holds no calls", settings->check_path);

    uint64_t key = 0;
    enum exit_status status = EXIT_HOLDS;
    switch (history_check(&history, settings->budget, &key)) {
    case LINEARIZABLE:
        printf("linearizable: %zu call%s\n", history.count, history.count == 1 ? "" : "s");
        break;
    case NOT_LINEARIZABLE:
        printf("not linearizable: no order explains the calls on key %" PRIu64 "\n", key);
        show_counterexample(&history, key, stdout, settings->save_path);
        status = EXIT_VIOLATION;
        break;
    case UNDECIDED:
        printf("undecided: key %" PRIu64 " needs more than the --budget of %" PRIu64 " steps\n",
               key, settings->budget);
        status = EXIT_UNDECIDED;
    }
    history_clear(&history);
    return status;
}

static void plan_scenarios(struct plan *plan, const struct settings *settings,
                           enum structure structure, rook_engine engine)
{
    for (const struct scenario *scenario = scenarios; scenario->name; scenario++) {
        bool is_chosen = !settings->scenario || strcmp(settings->scenario, scenario->name) == 0;
        if (!is_chosen || !((settings->structures & scenario->structures) >> structure & 1))
            continue;
        plan->jobs = must_extend(plan->jobs, plan->count, &plan->capacity, sizeof *plan->jobs);
        uint64_t first_shape = settings->seed + (uint64_t)(scenario - scenarios);
        plan->jobs[plan->count++] = (struct job){scenario, structure, engine, first_shape};
    }
}

static struct plan plan_jobs(const struct settings *settings)
{
    struct plan plan = {0};
    for (enum structure structure = STRUCTURE_MAP; structure <= STRUCTURE_PLACEMENT; structure++) {
        if (structure == STRUCTURE_FLAT || structure == STRUCTURE_PLACEMENT) {
            plan_scenarios(&plan, settings, structure, ROOK_ENGINE_DEFAULT);
            continue;
        }
        for (rook_engine engine = ROOK_ENGINE_CHAINED; engine <= ROOK_ENGINE_CUCKOO; engine++) {
            if (!settings->engine || settings->engine == engine)
                plan_scenarios(&plan, settings, structure, engine);
        }
    }
    if (!plan.count)
        quit(EXIT_USAGE, "this --table has no scenario '%s'; see --help", settings->scenario);
    return plan;
}

/* Runs rounds like `first`, at least one, until the time or the number asked for is reached. */
static void run_job(struct round first, struct totals *of_run)
{
    struct totals totals = {0};
    struct round round;
    do {
        round = first;
        round.number = totals.rounds;
        struct thread main_thread = round_prepare(&round);
        watchdog_note_round(&round);
        round_run(&main_thread);
        add_round(&totals, &round);
        add_round(of_run, &round);
    } while (totals.rounds < first.settings->rounds && monotonic_seconds() < first.deadline);
    print_job(&round, &totals);
}

/* Returns only if all holds. */
static enum exit_status stress(const struct settings *settings)
{
    double started = monotonic_seconds();
    struct plan plan = plan_jobs(settings);
    struct key_file key_file = {0};
    struct input_error error;
    if (settings->keys_path && !key_file_load(settings->keys_path, &key_file, &error))
        refuse_file(settings->keys_path, &error);

    struct totals total = {0};
    print_heading(settings, &key_file);
    watchdog_start(settings);
    for (size_t i = 0; i < plan.count; i++) {
        double now = monotonic_seconds();
        double share = (started + settings->seconds - now) / (double)(plan.count - i);
        run_job((struct round){.settings = settings,
                               .key_file = &key_file,
                               .job = plan.jobs[i],
                               .deadline = now + share},
                &total);
    }
    watchdog_stop();
    print_total(&total, monotonic_seconds() - started);

    key_file_free(&key_file);
    free(plan.jobs);
    return EXIT_HOLDS;
}

int main(int argc, char **argv)
{
    program_start(rook_version());
    struct settings settings = read_command_line(argc, argv);
    return program_finish(settings.check_path ? check_file(&settings) : stress(&settings));
}
