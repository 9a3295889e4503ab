/*
 * One writer follows a script of changes while all the other threads read. Version v is the
 * structure after v changes, and a reference knows every version beforehand. An answer is right if
 * it is that of some version which was current during the call.
 */
#ifndef STRESS_SCENARIOS_SCRIPT_H
#define STRESS_SCENARIOS_SCRIPT_H

#include "run/failure.h"

/* The first member of the scenario's own structure. */
struct script {
    size_t changes;
    void (*change)(struct script *script, struct thread *thread, size_t version); /* makes it */
    void (*read)(struct script *script, struct thread *thread);

    atomic_size_t begun;
    atomic_size_t finished;
    atomic_bool ended;
};

/* The writer reads too, after each change, when just one version can be right. */
void script_run(struct script *script, struct thread *main_thread);

/* Ask before a call for the first version that it may see, and afterwards for the last. */
static inline size_t first_version(struct script *script)
{
    return atomic_load(&script->finished);
}

static inline size_t last_version(struct script *script)
{
    return atomic_load(&script->begun);
}

/* Reports an answer that fits no version from `first` to `last`. `expected` is that of `first`. */
_Noreturn void script_violation(const struct thread *thread, const char *operation, size_t first,
                                size_t last, const char *expected, const char *came);

#endif
