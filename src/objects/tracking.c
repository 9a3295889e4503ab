#include "objects/tracking.h"

#include <stdlib.h>

/* Thread-local storage is scarce. */
enum { NEAR_MARKS = 4, FAR_STEP = 32 };

struct nested_marks {
    size_t count;
    uintptr_t near[NEAR_MARKS];
    uintptr_t *far; /* the rest, while there are any */
};

_Thread_local uintptr_t rook_first_mark;
static _Thread_local struct nested_marks nested;

static uintptr_t *nested_mark(size_t index)
{
    return index < NEAR_MARKS ? &nested.near[index] : &nested.far[index - NEAR_MARKS];
}

/* NULL if there is none. The last is the likeliest. */
static uintptr_t *find_nested_mark(uintptr_t mark)
{
    for (size_t index = nested.count; index > 0; index--) {
        if (*nested_mark(index - 1) == mark)
            return nested_mark(index - 1);
    }
    return NULL;
}

void rook_add_nested_mark(uintptr_t mark)
{
    if (nested.count >= NEAR_MARKS && (nested.count - NEAR_MARKS) % FAR_STEP == 0) {
        uintptr_t *far = realloc(nested.far, (nested.count - NEAR_MARKS + FAR_STEP) * sizeof *far);
        if (!far)
            return;
        nested.far = far;
    }
    *nested_mark(nested.count++) = mark;
}

void rook_remove_nested_mark(uintptr_t mark)
{
    uintptr_t *found = find_nested_mark(mark);
    if (!found)
        return;
    *found = *nested_mark(--nested.count);
    if (nested.count == NEAR_MARKS) {
        free(nested.far);
        nested.far = NULL;
    }
}

bool rook_lock_is_tracked(const rook_entry *entry, unsigned access)
{
    return rook_first_mark == mark_for(entry, access) || find_nested_mark(mark_for(entry, access));
}
