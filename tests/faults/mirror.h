/* Keeps the sequential reference in step with a table that may refuse writes. Aborts if they part.
 */
#ifndef TESTS_FAULTS_MIRROR_H
#define TESTS_FAULTS_MIRROR_H

#include "adapter/table.h"
#include "model/reference.h"

/* One thread's keys. Several mirrors may share a table, if they share no key. */
struct mirror {
    struct table *table;
    struct reference reference;
    size_t refusals; /* calls that gave ROOK_NO_MEMORY or ROOK_FULL */
};

/* Counts a refusal, and returns whether `status` is one. */
bool mirror_refused(struct mirror *mirror, rook_status status);

void mirror_apply(struct mirror *mirror, const struct operation *operation, enum route route);

/* A scan must visit each of the mirror's keys once, unless it is refused. Returns all its visits.
 */
size_t mirror_scan(struct mirror *mirror);

/* While nobody writes: the table holds the mirrors' entries and no other, and is in order. */
void mirror_audit(struct mirror *mirrors, size_t count);

#endif
