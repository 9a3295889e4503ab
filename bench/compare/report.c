#include "compare/report.h"

#include "compare/csv.h"
#include "compare/plots.h"
#include "compare/schedule.h"
#include "compare/tables.h"

bool report_is_readable(const struct settings *settings)
{
    return !settings->csv || strcmp(settings->csv, "-") != 0;
}

enum exit_status report(struct experiment *experiment)
{
    const struct settings *settings = experiment->settings;
    if (settings->summary && !report_is_readable(settings))
        note_unused("--summary", NULL);
    if (settings->plot)
        plots_check(settings->plot);
    if (settings->csv)
        csv_check(settings->csv);

    enum exit_status status = schedule_measure(experiment);
    bool written = true;
    if (report_is_readable(settings))
        tables_print(experiment);
    if (settings->csv)
        written &= csv_write(experiment, settings->csv);
    if (settings->plot)
        written &= plots_write(experiment, settings->plot);
    return status == EXIT_OK && !written ? EXIT_REFUSED : status;
}
