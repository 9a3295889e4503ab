#include "run/counterexample.h"

#include "history/cut.h"
#include "history/format.h"

#include <errno.h>
#include <string.h>

enum { MOST_CALLS_SHOWN = 100 };

void show_counterexample(const struct history *history, uint64_t key, FILE *output,
                         const char *path)
{
    struct history cut = history_cut(history, key);
    struct history shown = cut;
    if (shown.count > MOST_CALLS_SHOWN)
        shown.count = MOST_CALLS_SHOWN;

    fprintf(output, "# Cut down from %zu calls to %zu%s:\n", history->count, cut.count,
            shown.count < cut.count ? ", which begin" : "");
    history_print(&shown, output);
    if (path && history_save(&cut, path))
        fprintf(output, "# Saved as %s\n", path);
    else if (path)
        fprintf(stderr, "# Not saved as %s: %s\n", path, strerror(errno));
    history_clear(&cut);
}
