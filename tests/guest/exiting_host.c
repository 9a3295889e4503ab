/*
 * Ends in the way that its argument names. Each must give status 0, which under AddressSanitizer
 * also means that LeakSanitizer found nothing.
 */
#include "guest/host.h"

#include <pthread.h>
#include <string.h>

static rook_map *volatile maps[ROOK_ENGINE_CUCKOO + 1];

static void fill_maps(void)
{
    for (rook_engine engine = ROOK_ENGINE_DEFAULT; engine <= ROOK_ENGINE_CUCKOO; engine++) {
        maps[engine] = new_map(engine);
        fill(maps[engine], 0, MANY_KEYS);
    }
}

static void destroy_maps(void)
{
    for (rook_engine engine = ROOK_ENGINE_DEFAULT; engine <= ROOK_ENGINE_CUCKOO; engine++) {
        require(holds(maps[engine], 0, MANY_KEYS));
        rook_map_destroy(maps[engine]);
        maps[engine] = NULL;
    }
}

static void leave_maps_alive(void)
{
}

static void destroy_maps_at_exit(void)
{
    require(atexit(destroy_maps) == 0);
}

/* The reclaimer is left waiting for a grace period that never ends. */
static void stay_in_a_read_section(void)
{
    rook_read_begin();
    destroy_maps();
}

/* The process now lasts as long as its last thread, so the reclaimer has to end by itself. */
static void end_only_the_main_thread(void)
{
    destroy_maps();
    await_reclaimer();
    pthread_exit(NULL);
}

static const struct {
    const char *name;
    void (*prepare)(void);
} endings[] = {
    {"after_destroying", destroy_maps},
    {"with_live_tables", leave_maps_alive},
    {"destroying_at_exit", destroy_maps_at_exit},
    {"in_a_read_section", stay_in_a_read_section},
    {"by_pthread_exit", end_only_the_main_thread},
};

int main(int argc, char **argv)
{
    for (size_t i = 0; argc == 2 && i < sizeof endings / sizeof *endings; i++) {
        if (strcmp(argv[1], endings[i].name) == 0) {
            fill_maps();
            endings[i].prepare();
            return EXIT_SUCCESS;
        }
    }
    return EXIT_FAILURE;
}
