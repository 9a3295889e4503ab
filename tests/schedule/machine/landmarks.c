#include "schedule/machine/landmarks.h"

#include <string.h>

/* A write shows a landmark if it is made in `function` and its description holds `text`. */
static const struct {
    enum landmark landmark;
    const char *name;
    const char *function;
    const char *text;
} signs[] = {
    {RESIZE, "a resize", NULL, NULL},
    {SPLIT, "a split", NULL, NULL},
    {MERGE, "a merge", NULL, NULL},
    {DIRECTORY_DOUBLED, "a doubling of the directory", NULL, NULL},
    {DIRECTORY_TRIMMED, "a trimming of the directory", NULL, NULL},
    {LINE_LINKED, "an overflow", NULL, NULL},
    {EVICTION, "an eviction", NULL, NULL},
    {STASHED, "a move into the stash", NULL, NULL},
    {UNSTASHED, "a move out of the stash", NULL, NULL},
    {HELPER_JOINED, "a helper's joining", "rook_gate_await", "gate + 1"},
    {RIVAL_OFFERED, "a race to publish", "offer", "ABORTED"},
    {MERGE_ABORTED, "an aborted merge", "commit", "->successor, "},
    {THAW, "a thaw", "rook_gate_leave", "frozen"},
    {LINE_RETURNED, "the return of an overflow line", "rook_chained_trim", "spare"},
    {LOCK_SLEEP, "a sleep on a lock", "rook_lock_wait", "LOCK_CONTENDED"},
    {HASHES_COLLIDED, "a collision of hashes", "rook_link_supersede", "collided"},
};

enum { SIGNS = sizeof signs / sizeof *signs, REMEMBERED = 1021 };

/* Places in the source whose strings have been compared already. */
static struct site {
    const char *function;
    const char *text;
    landmark_set shows;
} sites[REMEMBERED];

static landmark_set observed;

const char *landmark_name(enum landmark landmark)
{
    size_t i = 0;
    while (signs[i].landmark != landmark)
        i++;
    return signs[i].name;
}

static landmark_set shown_by(const struct access *access)
{
    for (size_t i = 0; i < SIGNS; i++) {
        if (signs[i].function && strcmp(signs[i].function, access->function) == 0 &&
            strstr(access->text, signs[i].text))
            return signs[i].landmark;
    }
    return 0;
}

void landmarks_observe(const struct access *access)
{
    if (!access->writes)
        return;
    struct site *site =
        &sites[((uintptr_t)access->function + (uintptr_t)access->text) % REMEMBERED];
    if (site->function != access->function || site->text != access->text)
        *site = (struct site){access->function, access->text, shown_by(access)};
    observed |= site->shows;
}

landmark_set landmarks_take(void)
{
    landmark_set taken = observed;
    observed = 0;
    return taken;
}
