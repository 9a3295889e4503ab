#include "machine/tally.h"

#include "machine/cores.h"

#include <string.h>

static struct tally discarded;
struct tally *tally = &discarded;

static struct {
    enum activity activity;
    bool on_hot_key;
} doing[CORES];

void tally_begin(struct tally *counts)
{
    tally = memset(counts, 0, sizeof *counts);
}

void tally_operation(enum activity activity, bool on_hot_key)
{
    doing[this_core->number].activity = activity;
    doing[this_core->number].on_hot_key = on_hot_key;
    tally->operations[activity]++;
}

static void count_site(code_site site)
{
    for (size_t i = 0; i < TALLIED_SITES; i++) {
        struct site_moves *entry = &tally->sites[((uintptr_t)site + i) % TALLIED_SITES];
        if (entry->site == site || !entry->site) {
            *entry = (struct site_moves){site, entry->moves + 1};
            return;
        }
    }
}

void tally_move(struct line *line, code_site site)
{
    if (tally == &discarded)
        return;
    enum activity activity = doing[this_core->number].activity;
    tally->moves[activity]++;
    count_site(site);

    if (activity == LOOKING_UP) {
        tally->lookup_moves[line->kind]++;
        if (line->kind == LINE_OTHER)
            tally->stray_site = site;
    }
    bool is_hot_keys_own = doing[this_core->number].on_hot_key && line->kind == LINE_OF_KEYS;
    if (activity == WRITING && !is_hot_keys_own && ++line->write_moves > tally->busiest_line.moves)
        tally->busiest_line = (struct site_moves){site, line->write_moves};
}

uint64_t total_moves(const struct tally *counts)
{
    return counts->moves[RECLAIMING] + counts->moves[LOOKING_UP] + counts->moves[WRITING];
}

uint64_t total_operations(const struct tally *counts)
{
    return counts->operations[LOOKING_UP] + counts->operations[WRITING];
}
