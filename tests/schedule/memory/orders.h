/*
 * Weakening one memory order of the library at run time, for scripts/mutants --orders. Every
 * scheduled program reads these from its environment:
 *
 *   ROOKERY_WEAKEN=FILE:LINE:ORDER   the accesses on that line that are stronger get this order
 *   ROOKERY_ORDERS=list              print each weakening by one step that there is, and exit
 *   ROOKERY_ORDERS=reached           after each search, print the lines that its workers reached
 */
#ifndef TESTS_SCHEDULE_MEMORY_ORDERS_H
#define TESTS_SCHEDULE_MEMORY_ORDERS_H

#include "schedule/machine/site.h"

/* For the scheduler: the next atomic access is this site's, and a worker makes it. */
void orders_announce(struct site *site);
bool orders_await_access(void);

/* The order that the access gets, which the source gives as `order`. */
memory_order orders_take(int order);

/*
 * Whether a sequentially consistent order is weakened. That loses no synchronisation, so a search
 * need not reorder relaxed accesses: they can do nothing that they could not do before.
 */
bool orders_lose_only_sc(void);

/* For the end of a search. */
void orders_print_reached(const char *name);

#endif
