#include "scenarios/scenario.h"

enum { PREFIX = 1 << SUBJECT_PREFIX, PLACEMENT = 1 << SUBJECT_PLACEMENT };

const struct scenario scenarios[] = {
    {"owned", "each thread runs every kind of call on keys of its own", play_owned, TABLE_SUBJECTS,
     false},
    {"hot", "all threads write the same few keys", play_hot, TABLE_SUBJECTS, false},
    {"resize", "the table grows and shrinks under readers of lasting keys", play_resize,
     TABLE_SUBJECTS, false},
    {"tiny", "the same with a few dozen keys, where stashes and overflow lines fill", play_tiny,
     TABLE_SUBJECTS, false},
    {"churn", "new keys come and old ones go, in bounded memory", play_churn, TABLE_SUBJECTS,
     false},
    {"scan", "scans beside writers and resizes", play_scan, TABLE_SUBJECTS, false},
    {"clear", "threads clear the table while others write", play_clear, TABLE_SUBJECTS, false},
    {"crowd", "hot and owned keys, with many more threads than cores", play_crowd, TABLE_SUBJECTS,
     true},
    {"history", "contended calls are recorded and checked for linearizability", play_history,
     TABLE_SUBJECTS, false},
    {"routes", "for --table prefix: readers match and list beside a writer", play_routes, PREFIX,
     false},
    {"ring", "for --table placement: readers locate keys while nodes join and leave", play_ring,
     PLACEMENT, false},
    {"share", "the same with weighted nodes", play_share, PLACEMENT, false},
    {"ketama", "the same with memcached servers", play_ketama, PLACEMENT, false},
    {0},
};
