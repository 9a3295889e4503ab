#include "schedule/scenarios/scenario.h"

extern const struct scenario segment_scenarios[];
extern const struct scenario resize_scenarios[];
extern const struct scenario dict_scenarios[];
extern const struct scenario flat_scenarios[];

static const struct scenario drawn_scenarios[] = {
    {.name = "medley", .reaches = RESIZE | SPLIT | MERGE, .lock_free_reaches = HELPER_JOINED},
    {.name = "medley", .tables = DICTS, .reaches = RESIZE | SPLIT | MERGE | HASHES_COLLIDED},
    {.name = NULL},
};

const struct scenario *const scenario_lists[] = {
    segment_scenarios, resize_scenarios, dict_scenarios, flat_scenarios, drawn_scenarios, NULL,
};

const struct variant variants[] = {
    {"map/chained", MAPS, .engine = ROOK_ENGINE_CHAINED},
    {"map/linear", MAPS, .engine = ROOK_ENGINE_LINEAR},
    {"map/cuckoo", MAPS, .engine = ROOK_ENGINE_CUCKOO},
    {"map/quadratic", MAPS, .engine = ROOK_ENGINE_LINEAR, .probing = ROOK_PROBING_QUADRATIC},
    {"map/double", MAPS, .engine = ROOK_ENGINE_LINEAR, .probing = ROOK_PROBING_DOUBLE},
    {"dict/chained", DICTS, .engine = ROOK_ENGINE_CHAINED},
    {"dict/linear", DICTS, .engine = ROOK_ENGINE_LINEAR},
    {"dict/cuckoo", DICTS, .engine = ROOK_ENGINE_CUCKOO},
    {"dict/quadratic", DICTS, .engine = ROOK_ENGINE_LINEAR, .probing = ROOK_PROBING_QUADRATIC},
    {"dict/double", DICTS, .engine = ROOK_ENGINE_LINEAR, .probing = ROOK_PROBING_DOUBLE},
    {"flat/set", FLATS, .shape = {8, 0}},
    {"flat/narrow", FLATS, .shape = {SHORT_STRINGS, 8}},
    {"flat/wide", FLATS | WIDE_VALUES, .shape = {16, 16}},
    {"flat/long", FLATS | LONG_KEYS, .shape = {LONG_STRINGS, 8}},
    {"flat/mixed", FLATS | WIDE_VALUES, .shape = {MIXED_STRINGS, 21}},
    {.name = NULL},
};

bool scenario_fits(const struct scenario *scenario, const struct variant *variant)
{
    unsigned tables = scenario->tables ? scenario->tables : MAPS | FLATS;
    return (tables & variant->type) && (!scenario->engine || scenario->engine == variant->engine);
}
