/*
 * One rook::node_map and one rook::map, for test_objects.c. They are compiled apart, as the
 * scheduler's headers are C. All keys of the node_map share one hash.
 */
#ifndef TESTS_SCHEDULE_OBJECTS_H
#define TESTS_SCHEDULE_OBJECTS_H

#include <rookery/options.h>

#ifdef __cplusplus
extern "C" {
#endif

void objects_open(const rook_options *options);

/* Makes one call of a script: see test_objects.c. */
void objects_call(char sign, char key);

/* Checks what the calls have left, and destroys both tables. */
void objects_close(void);

/* test_objects.c defines these: the end of a run that has failed, and a point for the scheduler. */
void objects_fail(const char *reason);
void objects_pause(void);

#ifdef __cplusplus
}
#endif

#endif
