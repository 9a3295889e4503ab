/*
 * A host built with ThreadSanitizer keeps pointers to its own objects in a map. Freeing one after
 * a grace period must give no report. Given an argument it frees at once, which must give one.
 */
#include "guest/host.h"

enum { KEY = 1, CONTENT = 42 };
enum role { WRITER, READER, ROLES };

struct object {
    rook_deferred node;
    int content;
};

struct scene {
    rook_map *map;
    bool frees_at_once;
    atomic_bool was_read; /* relaxed, so that only the library orders the two threads */
};

static void free_object(rook_deferred *node)
{
    free(node);
}

static void publish_and_withdraw(struct scene *scene)
{
    struct object *object = malloc(sizeof *object);
    require(object);
    object->content = CONTENT;
    require(rook_map_put(scene->map, KEY, (uintptr_t)object, NULL) == ROOK_OK);
    while (!atomic_load_explicit(&scene->was_read, memory_order_relaxed))
        sched_yield();

    require(rook_map_remove(scene->map, KEY, NULL) == ROOK_OK);
    if (scene->frees_at_once)
        free(object);
    else
        rook_defer(&object->node, free_object);
}

static void find_and_read(struct scene *scene)
{
    uint64_t address = 0;
    rook_read_begin();
    while (!rook_map_get(scene->map, KEY, &address))
        sched_yield();
    require(((struct object *)(uintptr_t)address)->content == CONTENT);
    rook_read_end();
    atomic_store_explicit(&scene->was_read, true, memory_order_relaxed);
}

static void play(size_t role, void *scene)
{
    if (role == READER) {
        find_and_read(scene);
        return;
    }
    publish_and_withdraw(scene);
    await_reclaimer(); /* before joining the reader orders everything */
}

int main(int argc, char **argv)
{
    (void)argv;
    for (rook_engine engine = ROOK_ENGINE_CHAINED; engine <= ROOK_ENGINE_CUCKOO; engine++) {
        struct scene scene = {.map = new_map(engine), .frees_at_once = argc > 1};
        run_threads(ROLES, play, &scene);
        rook_map_destroy(scene.map);
    }
    return EXIT_SUCCESS;
}
