/*
 * One SVG file for each section, as a grid of panels. A panel shows lines across the thread counts,
 * or bars where there is only one. Latency is drawn across its percentiles instead.
 */
#include "compare/plots.h"

#include "compare/label.h"

#include <errno.h>
#include <fcntl.h>
#include <float.h>
#include <limits.h>
#include <math.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MOST_COLUMNS = 3, PANEL_WIDTH = 330, PANEL_HEIGHT = 280 };
enum { LEAST_WIDTH = 720, LEAST_HEIGHT = 400 };
enum { TITLE_Y = 18, LEGEND_Y = 44, HEADER_HEIGHT = 60, LEGEND_ITEM_WIDTH = 90 };

#define ROOM_FOR_FIGURES 1.18

/* Okabe and Ito's colours, which the colour-blind can tell apart, and two more. */
static const char *const colours[MOST_CONTENDERS] = {
    "#aa4499", "#882255", "#44aa99", "#117733", "#661100", "#6699cc", "#009e73", "#0072b2",
    "#56b4e9", "#332288", "#999933", "#d55e00", "#e69f00", "#cc79a7", "#888888", "#000000",
};
static const int point_shapes[MOST_CONTENDERS] = {5,  7,  9, 11, 13, 4,  6,  8,
                                                  10, 12, 1, 2,  3,  14, 15, 5};

struct panel {
    struct label title;
    bool across_metrics;
    size_t count;
    struct term places[MOST_ITEMS]; /* along the x axis; their contender does not count */
};

struct drawing {
    const struct experiment *experiment;
    struct section section;
    FILE *script;
};

__attribute__((format(printf, 2, 3))) static void say(const struct drawing *drawing,
                                                      const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    (void)vfprintf(drawing->script, format, arguments);
    va_end(arguments);
}

/* Runs gnuplot on `script`, which it closes, with its output going to `path`. */
static bool run_gnuplot(FILE *script, const char *path)
{
    rewind(script);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, fileno(script), STDIN_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, path, O_WRONLY | O_CREAT | O_TRUNC,
                                     DEFFILEMODE);
    char *arguments[] = {"gnuplot", "--default-settings", NULL};
    pid_t child = 0;
    int status = -1;
    if (posix_spawnp(&child, arguments[0], &actions, NULL, arguments, environ) == 0)
        waitpid(child, &status, 0);
    posix_spawn_file_actions_destroy(&actions);
    (void)fclose(script);
    return status == 0;
}

static FILE *new_script(void)
{
    FILE *script = tmpfile();
    if (!script)
        quit(EXIT_REFUSED, "cannot make a temporary file: %s", strerror(errno));
    return script;
}

void plots_check(const char *folder)
{
    if (!run_gnuplot(new_script(), "/dev/null"))
        quit(EXIT_USAGE, "--plot needs gnuplot, which Debian has as gnuplot-nox");
    char inside[PATH_MAX];
    (void)snprintf(inside, sizeof inside, "%s/.", folder);
    if ((mkdir(folder, ACCESSPERMS) != 0 && errno != EEXIST) || access(inside, W_OK) != 0)
        quit(EXIT_USAGE, "cannot write in %s: %s", folder, strerror(errno));
}

static struct bench_summary summary_at(const struct drawing *drawing, struct term place,
                                       const struct contender *contender)
{
    place.trial.contender = contender;
    return experiment_summarise(drawing->experiment, place);
}

static bool appears_in(const struct drawing *drawing, const struct panel *panel,
                       const struct contender *contender)
{
    for (size_t x = 0; x < panel->count; x++) {
        if (!isnan(summary_at(drawing, panel->places[x], contender).median))
            return true;
    }
    return false;
}

static void draw_bars(const struct drawing *drawing, const struct panel *panel)
{
    size_t bars = 0;
    double highest = DBL_MIN;
    say(drawing, "$bars << END\n");
    for (size_t i = 0; contenders[i].name; i++) {
        struct bench_summary summary = summary_at(drawing, panel->places[0], &contenders[i]);
        highest = fmax(highest, summary.most);
        if (!isnan(summary.median))
            say(drawing, "%zu %g %g %g 0x%s %s %s\n", bars++, summary.median, summary.least,
                summary.most, colours[i] + 1, contenders[i].name,
                figure_label(summary.median).chars);
    }
    size_t threads = panel->places[0].trial.threads;
    say(drawing, "END\nset title '%s, %zu thread%s'\nset xlabel 'table' offset 0, 0.6\n",
        panel->title.chars, threads, threads == 1 ? "" : "s");
    say(drawing, "set xtics %s\n", bars > 4 ? "rotate by 35 right" : "norotate center");
    say(drawing,
        "plot [-0.6:%g] [0:%g] $bars using 1:2:(0.7):5:xtic(6) with boxes lc rgb variable, "
        "'' using 1:3:(0):($4-$3) with vectors nohead lc 'black', "
        "'' using 1:4:(strcol(7)) with labels offset 0, 0.7\n",
        (double)bars - 0.4, highest * ROOM_FOR_FIGURES);
}

static void label_places(const struct drawing *drawing, const struct panel *panel)
{
    say(drawing, "set xlabel '%s' offset 0, 0.6\nset xtics norotate center (",
        panel->across_metrics ? "percentile" : "threads");
    for (size_t x = 0; x < panel->count; x++) {
        struct term place = panel->places[x];
        struct label label = panel->across_metrics
                                 ? label_of("%s", place.trial.workload->metrics[place.metric])
                                 : label_of("%zu", place.trial.threads);
        say(drawing, "%s'%s' %zu", x ? ", " : "", label.chars, x);
    }
    say(drawing, ")\n");
}

static void draw_lines(const struct drawing *drawing, const struct panel *panel)
{
    for (size_t i = 0; contenders[i].name; i++) {
        say(drawing, "$line%zu << END\n", i);
        for (size_t x = 0; x < panel->count; x++) {
            struct bench_summary summary = summary_at(drawing, panel->places[x], &contenders[i]);
            if (!isnan(summary.median))
                say(drawing, "%zu %g %g %g\n", x, summary.median, summary.least, summary.most);
        }
        say(drawing, "END\n");
    }
    label_places(drawing, panel);
    say(drawing, "set title '%s'\n%s", panel->title.chars,
        panel->across_metrics ? "set logscale y\nset format y '%.10g'\n" : "");
    say(drawing, "plot [-0.2:%g] [%s:*] ", (double)panel->count - 0.8,
        panel->across_metrics ? "*" : "0");
    const char *separator = "";
    for (size_t i = 0; contenders[i].name; i++) {
        if (!appears_in(drawing, panel, &contenders[i]))
            continue;
        say(drawing,
            "%s$line%zu using 1:3:(0):($4-$3) with vectors nohead lc '%s', "
            "'' using 1:2 with linespoints ls %zu",
            separator, i, colours[i], i + 1);
        separator = ", ";
    }
    say(drawing, "\n");
}

/* Returns how many panels that made: none if every trial in it failed. */
static size_t draw_panel(const struct drawing *drawing, const struct panel *panel)
{
    const struct contender *contender = contenders;
    while (contender->name && !appears_in(drawing, panel, contender))
        contender++;
    if (!contender->name)
        return 0;
    if (drawing->script) {
        (panel->count > 1 ? draw_lines : draw_bars)(drawing, panel);
        say(drawing, "unset label\n");
    }
    return 1;
}

static struct panel across_threads(struct section section, struct term first)
{
    struct panel panel = {.title = metric_title(first.trial.workload, first.metric)};
    for (const struct series *series = section.begin; series < section.end; series++) {
        if (series->trial.workload == first.trial.workload && section_begins_row(section, series))
            panel.places[panel.count++] = (struct term){series->trial, first.metric};
    }
    return panel;
}

static struct panel across_metrics(struct trial trial)
{
    struct panel panel = {
        .title = label_of("%zu thread%s", trial.threads, trial.threads == 1 ? "" : "s"),
        .across_metrics = true,
    };
    for (; panel.count < workload_metrics(trial.workload); panel.count++)
        panel.places[panel.count] = (struct term){trial, panel.count};
    return panel;
}

/* Returns the number of panels. With no script it only counts them. */
static size_t draw_panels(const struct drawing *drawing)
{
    struct section section = drawing->section;
    size_t panels = 0;
    for (const struct series *series = section.begin; series < section.end; series++) {
        const struct workload *workload = series->trial.workload;
        if (workload->quantity == LATENCY && section_begins_row(section, series)) {
            struct panel panel = across_metrics(series->trial);
            panels += draw_panel(drawing, &panel);
        } else if (series == section.begin || series[-1].trial.workload != workload) {
            for (size_t metric = 0; metric < workload_metrics(workload); metric++) {
                struct panel panel = across_threads(section, (struct term){series->trial, metric});
                panels += draw_panel(drawing, &panel);
            }
        }
    }
    return panels;
}

static void draw_header(const struct drawing *drawing, double width, double height)
{
    say(drawing, "set label '%s' at screen 0.5, %g center font ',15'\n",
        section_title(drawing->section).chars, 1 - TITLE_Y / height);
    double items = 0;
    for (size_t i = 0; contenders[i].name; i++)
        items += section_includes(drawing->section, &contenders[i]);

    double x = (width - (items - 0.5) * LEGEND_ITEM_WIDTH) / 2;
    for (size_t i = 0; contenders[i].name; i++) {
        if (!section_includes(drawing->section, &contenders[i]))
            continue;
        say(drawing, "set style line %zu lc '%s' pt %d ps 0.7 lw %g\n", i + 1, colours[i],
            point_shapes[i], contenders[i].is_ours ? 2.5 : 1.3);
        say(drawing, "set label '%s' at screen %g, %g point ls %zu offset 0.4, -0.25\n",
            contenders[i].name, x / width, 1 - LEGEND_Y / height, i + 1);
        x += LEGEND_ITEM_WIDTH;
    }
}

static void draw_section(const struct drawing *drawing, size_t panels)
{
    size_t rows = round_up(panels, MOST_COLUMNS) / MOST_COLUMNS;
    size_t columns = round_up(panels, rows) / rows;
    double width = (double)max_size(columns * PANEL_WIDTH, LEAST_WIDTH);
    double height = (double)max_size(HEADER_HEIGHT + rows * PANEL_HEIGHT, LEAST_HEIGHT);
    say(drawing,
        "set terminal svg size %g, %g noenhanced font 'sans-serif,12' background 'white'\n", width,
        height);
    say(drawing, "unset key\nset border 3 lc '#666666'\nset tics nomirror scale 0.4\n"
                 "set grid ytics lt 1 lc '#e4e4e4'\nset style fill solid noborder\n"
                 "set title offset 0, -0.6\nset lmargin 9\n");
    say(drawing, "set ylabel '%s' offset 1, 0\n",
        unit_name(drawing->section.begin->trial.workload->quantity));
    draw_header(drawing, width, height);
    say(drawing, "set multiplot layout %zu, %zu title \"\\n\\n\"\n", rows, columns);
    draw_panels(drawing);
    say(drawing, "unset multiplot\n");
}

static bool write_plot(const struct experiment *experiment, struct section section,
                       const char *folder)
{
    static const char *const names[QUANTITIES] = {
        [THROUGHPUT] = "throughput", [LATENCY] = "latency", [MEMORY] = "memory"};
    struct drawing drawing = {experiment, section, NULL};
    size_t panels = draw_panels(&drawing);
    if (panels == 0)
        return true;
    drawing.script = new_script();
    draw_section(&drawing, panels);

    struct trial trial = section.begin->trial;
    struct label size = label_of("%s-%zu", shape_names[trial.shape], trial.entries);
    if (trial.shape == SHAPE_U64)
        size = label_of("%zu", trial.entries);
    if (trial.shape == SHAPE_WORD_LIST)
        size = label_of("words");
    char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%s/%s-%s.svg", folder, names[trial.workload->quantity],
                   size.chars);
    bool drawn = run_gnuplot(drawing.script, path);
    complain(drawn ? "wrote %s" : "gnuplot could not draw %s", path);
    return drawn;
}

bool plots_write(const struct experiment *experiment, const char *folder)
{
    bool drawn = true;
    for (struct section section = {0}; experiment_next_section(experiment, &section);)
        drawn &= write_plot(experiment, section, folder);
    return drawn;
}
