/* From code addresses to places in the source, by binutils' addr2line. */
#ifndef BENCH_TRAFFIC_PLACES_H
#define BENCH_TRAFFIC_PLACES_H

#include "machine/tally.h"

enum { PLACE_BYTES = 120 };

struct source_place {
    char text[PLACE_BYTES];
};

/* Each as "file:line function", past wrappers of one access; without addr2line, as its address. */
void places_find(const code_site *sites, size_t count, struct source_place *places);

#endif
