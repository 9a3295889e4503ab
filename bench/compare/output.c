#include "compare/output.h"

#include "compare/csv.h"
#include "compare/label.h"
#include "plots/plot.h"

#include <limits.h>

bool output_is_readable(const struct settings *settings)
{
    return !settings->csv || strcmp(settings->csv, "-") != 0;
}

void output_check(const struct settings *settings)
{
    if (settings->plot)
        plot_check(settings->plot);
    if (settings->csv)
        csv_check(settings->csv);
}

static struct label plot_name(struct trial trial)
{
    static const char *const names[QUANTITIES] = {
        [THROUGHPUT] = "throughput", [LATENCY] = "latency", [MEMORY] = "memory"};
    const char *quantity = names[trial.workload->quantity];
    if (trial.shape == SHAPE_U64)
        return label_of("%s-%zu", quantity, trial.entries);
    if (trial.shape == SHAPE_WORD_LIST)
        return label_of("%s-words", quantity);
    return label_of("%s-%s-%zu", quantity, shape_names[trial.shape], trial.entries);
}

static bool has_figures(struct section section)
{
    for (const struct series *series = section.begin; series < section.end; series++) {
        if (!series->failure)
            return true;
    }
    return false;
}

/* Leaves the section's own CSV beside the picture. */
static bool plot_section(const struct experiment *experiment, struct section section)
{
    const char *folder = experiment->settings->plot;
    struct label name = plot_name(section.begin->trial);
    char csv_path[PATH_MAX];
    char svg_path[PATH_MAX];
    (void)snprintf(csv_path, sizeof csv_path, "%s/%s.csv", folder, name.chars);
    (void)snprintf(svg_path, sizeof svg_path, "%s/%s.svg", folder, name.chars);
    FILE *csv = csv_begin(csv_path);
    csv_add(csv, experiment, section);
    return csv_end(csv, csv_path) &&
           (!has_figures(section) || plot_draw("tables", csv_path, svg_path));
}

enum exit_status output_write(const struct experiment *experiments, size_t count,
                              enum exit_status status)
{
    const struct settings *settings = experiments[0].settings;
    bool written = true;
    if (settings->csv) {
        FILE *csv = csv_begin(settings->csv);
        for (size_t i = 0; i < count; i++)
            csv_add(csv, &experiments[i], experiment_whole(&experiments[i]));
        written = csv_end(csv, settings->csv);
    }
    for (size_t i = 0; i < count && settings->plot; i++) {
        for (struct section section = {0}; experiment_next_section(&experiments[i], &section);)
            written &= plot_section(&experiments[i], section);
    }
    return status == EXIT_OK && !written ? EXIT_REFUSED : status;
}
