#include "plots/plot.h"

#include "cli/exit.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static bool run_gnuplot(const char *script_path, const char *input, const char *output)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, input, O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, output, O_WRONLY | O_CREAT | O_TRUNC,
                                     DEFFILEMODE);
    char *arguments[] = {"gnuplot", "--default-settings", (char *)script_path, NULL};
    pid_t child = 0;
    int status = -1;
    if (posix_spawnp(&child, arguments[0], &actions, NULL, arguments, environ) == 0)
        waitpid(child, &status, 0);
    posix_spawn_file_actions_destroy(&actions);
    return status == 0;
}

void plot_check(const char *folder)
{
    if (!run_gnuplot("/dev/null", "/dev/null", "/dev/null"))
        quit(EXIT_USAGE, "--plot needs gnuplot, which Debian has as gnuplot-nox");
    char inside[PATH_MAX];
    (void)snprintf(inside, sizeof inside, "%s/.", folder);
    if ((mkdir(folder, ACCESSPERMS) != 0 && errno != EEXIST) || access(inside, W_OK) != 0)
        quit(EXIT_USAGE, "cannot write in %s: %s", folder, strerror(errno));
}

bool plot_draw(const char *script, const char *csv_path, const char *svg_path)
{
    char script_path[PATH_MAX];
    (void)snprintf(script_path, sizeof script_path, "%s/%s.gp", BENCH_PLOT_SCRIPTS, script);
    bool drawn = run_gnuplot(script_path, csv_path, svg_path);
    complain(drawn ? "wrote %s" : "gnuplot could not draw %s", svg_path);
    return drawn;
}
