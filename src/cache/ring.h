/* A circular list whose links lie in its members. The head is a link too. */
#ifndef ROOK_CACHE_RING_H
#define ROOK_CACHE_RING_H

#include <stdbool.h>

struct ring {
    struct ring *next;
    struct ring *previous;
};

static inline void ring_init(struct ring *head)
{
    *head = (struct ring){head, head};
}

static inline bool ring_is_empty(const struct ring *head)
{
    return head->next == head;
}

/* Makes `link` the last member. */
static inline void ring_append(struct ring *head, struct ring *link)
{
    *link = (struct ring){head, head->previous};
    head->previous->next = link;
    head->previous = link;
}

static inline void ring_unlink(const struct ring *link)
{
    link->previous->next = link->next;
    link->next->previous = link->previous;
}

static inline void ring_substitute(const struct ring *old, struct ring *fresh)
{
    *fresh = *old;
    fresh->previous->next = fresh;
    fresh->next->previous = fresh;
}

#endif
