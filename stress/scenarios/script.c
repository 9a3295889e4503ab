#include "scenarios/script.h"

static void write_script(struct script *script, struct actor *actor)
{
    for (size_t version = 1; version <= script->changes && actor_has_time(actor); version++) {
        atomic_store(&script->begun, version);
        script->change(script, actor, version);
        atomic_store(&script->finished, version);
        script->read(script, actor);
    }
    atomic_store(&script->ended, true);
}

static void act(struct actor *actor, void *context)
{
    struct script *script = context;
    if (actor->index == 0)
        write_script(script, actor);
    do
        script->read(script, actor);
    while (!atomic_load(&script->ended) && actor_has_time(actor));
}

void script_play(struct script *script, struct actor *director)
{
    run_actors(director, act, script);
}

void script_violation(const struct actor *actor, const char *operation, size_t first, size_t last,
                      const char *expected, const char *came)
{
    struct words when = first == last
                            ? say("as after change %zu", first)
                            : say("as after change %zu, or as after one up to %zu", first, last);
    violation(actor, NO_KEY, operation, say("%s, %s", expected, when.text).text, came);
}
