#include "tour.h"

#define STOP(stop, options) take(#stop, stop, options)

void tour_in_memory(void (*take)(const char *name, tour_stop *stop, const rook_options *options))
{
    for (rook_engine engine = ROOK_ENGINE_CHAINED; rook_engine_name(engine); engine++) {
        rook_options options = ROOK_OPTIONS_INIT;
        must(rook_engine_parse(rook_engine_name(engine), &options.engine));
        STOP(tour_map, &options);
        STOP(tour_dict, &options);
        STOP(tour_nodes, &options);
        STOP(tour_cache, &options);
        STOP(tour_prefix, &options);
    }
    STOP(tour_flat, NULL);
    STOP(tour_object_cache, NULL);
    STOP(tour_perfect, NULL);
    STOP(tour_placement, NULL);
    STOP(tour_reclamation, NULL);
}

void tour_with_files(void (*take)(const char *name, tour_stop *stop, const rook_options *options))
{
    STOP(tour_perfect_file, NULL);
    STOP(tour_map_file, NULL);
    STOP(tour_flat_file, NULL);
    STOP(tour_dict_file, NULL);
    STOP(tour_cache_file, NULL);
    STOP(tour_record_file, NULL);
}

void take_stop(const char *name, tour_stop *stop, const rook_options *options)
{
    fprintf(stderr, "%s %s\n", name, options ? rook_engine_name(options->engine) : "");
    stop(options);
}
