#include "scenarios/scenario.h"

enum {
    CACHE = 1 << STRUCTURE_CACHE,
    PREFIX = 1 << STRUCTURE_PREFIX,
    PLACEMENT = 1 << STRUCTURE_PLACEMENT
};

const struct scenario scenarios[] = {
    {"owned", "each thread runs every kind of call on keys of its own", run_owned, TABLE_STRUCTURES,
     false},
    {"hot", "all threads write the same few keys", run_hot, TABLE_STRUCTURES, false},
    {"resize", "the table grows and shrinks under readers of lasting keys", run_resize,
     TABLE_STRUCTURES, false},
    {"tiny", "the same with a few dozen keys, where stashes and overflow lines fill", run_tiny,
     TABLE_STRUCTURES, false},
    {"churn", "new keys come and old ones go, in bounded memory", run_churn, TABLE_STRUCTURES,
     false},
    {"scan", "scans beside writers and resizes", run_scan, TABLE_STRUCTURES, false},
    {"clear", "threads clear the table while others write", run_clear, TABLE_STRUCTURES, false},
    {"crowd", "hot and owned keys, with many more threads than cores", run_crowd, TABLE_STRUCTURES,
     true},
    {"history", "contended calls are recorded and checked for linearizability", run_history,
     TABLE_STRUCTURES, false},
    {"expiry", "for --table cache: gets, loads and writes while time passes", run_expiry, CACHE,
     false},
    {"evict", "the same with four times the keys that max_entries allows", run_evict, CACHE, false},
    {"weigh", "the same with max_bytes, and values of up to 20 KB", run_weigh, CACHE, false},
    {"loads", "all threads load and write the same few keys", run_loads, CACHE, false},
    {"routes", "for --table prefix: readers match and list beside a writer", run_routes, PREFIX,
     false},
    {"ring", "for --table placement: readers locate keys while nodes join and leave", run_ring,
     PLACEMENT, false},
    {"share", "the same with weighted nodes", run_share, PLACEMENT, false},
    {"ketama", "the same with memcached servers", run_ketama, PLACEMENT, false},
    {0},
};
