#include "schedule/machine/landmarks.h"

#include "sync/trace.h"

#include <string.h>

static const struct {
    enum landmark landmark;
    const char *name;
    const char *trace_point; /* that shows it, or NULL */
} signs[] = {
    {RESIZE, "a resize", NULL},
    {SPLIT, "a split", NULL},
    {MERGE, "a merge", NULL},
    {DIRECTORY_DOUBLED, "a doubling of the directory", NULL},
    {DIRECTORY_TRIMMED, "a trimming of the directory", NULL},
    {LINE_LINKED, "an overflow", NULL},
    {EVICTION, "an eviction", NULL},
    {STASHED, "a move into the stash", NULL},
    {UNSTASHED, "a move out of the stash", NULL},
    {HELPER_JOINED, "a helper's joining", "helper joined"},
    {RIVAL_OFFERED, "a race to publish", "rival offered"},
    {MERGE_ABORTED, "an aborted merge", "merge aborted"},
    {THAW, "a thaw", "thaw"},
    {LINE_RETURNED, "the return of an overflow line", "line returned"},
    {LOCK_SLEEP, "a sleep on a lock", "lock contended"},
    {HASHES_COLLIDED, "a collision of hashes", "hashes collided"},
    {DRAFT_READ, "a read of a draft", "draft read"},
    {DRAFT_BORROWED, "a borrowed draft", "draft borrowed"},
    {BUSY_SLOT_AWAITED, "a wait for a busy slot", "busy slot awaited"},
    {FREEZE_MET_BUSY_SLOT, "a freeze of a busy slot", "freeze met a busy slot"},
    {SLOT_ABANDONED, "an abandoned slot", "slot abandoned"},
    {DEAD_KEYS_PURGED, "a purge of dead keys", "dead keys purged"},
    {HANDLE_REFUSED, "a refusal by a slot handle", "slot handle refused"},
    {MOVED_BACK, "a move to a key's first bucket", "moved to its first bucket"},
    {MOVED_DOWN, "a move to a lower bucket", "moved to a lower bucket"},
};

static landmark_set observed;

const char *landmark_name(enum landmark landmark)
{
    size_t i = 0;
    while (signs[i].landmark != landmark)
        i++;
    return signs[i].name;
}

void rook_trace_point(const char *name)
{
    for (size_t i = 0; i < sizeof signs / sizeof *signs; i++) {
        if (signs[i].trace_point && strcmp(signs[i].trace_point, name) == 0)
            observed |= signs[i].landmark;
    }
}

landmark_set landmarks_take(void)
{
    landmark_set taken = observed;
    observed = 0;
    return taken;
}
