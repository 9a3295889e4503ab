#include "scenarios/script.h"

static void write_script(struct script *script, struct thread *thread)
{
    for (size_t version = 1; version <= script->changes && thread_has_time(thread); version++) {
        atomic_store(&script->begun, version);
        script->change(script, thread, version);
        atomic_store(&script->finished, version);
        script->read(script, thread);
    }
    atomic_store(&script->ended, true);
}

static void read_or_write(struct thread *thread, void *context)
{
    struct script *script = context;
    if (thread->index == 0)
        write_script(script, thread);
    do
        script->read(script, thread);
    while (!atomic_load(&script->ended) && thread_has_time(thread));
}

void script_run(struct script *script, struct thread *main_thread)
{
    run_round_threads(main_thread, read_or_write, script);
}

void script_violation(const struct thread *thread, const char *operation, size_t first, size_t last,
                      const char *expected, const char *came)
{
    struct message when =
        first == last ? message_of("as after change %zu", first)
                      : message_of("as after change %zu, or as after one up to %zu", first, last);
    violation(thread, NO_KEY, operation, message_of("%s, %s", expected, when.text).text, came);
}
