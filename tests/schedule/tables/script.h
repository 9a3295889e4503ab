/* What one thread does in a run. Keys are numbered, and a family gives each number its hash. */
#ifndef TESTS_SCHEDULE_TABLES_SCRIPT_H
#define TESTS_SCHEDULE_TABLES_SCRIPT_H

#include <stddef.h>
#include <stdint.h>

enum { KEYS = 64, MAX_STEPS = 2 * KEYS };

enum family {
    SPREAD,    /* neighbours fall in different segments, which so fill up together */
    LOPSIDED,  /* all lie in the first quarter of the hashes */
    CROWDED,   /* they share a tag, and have only two homes */
    SAME_HASH, /* each run of four shares its whole hash, which a map cannot have */
    FAMILY_COUNT,
};

uint64_t family_hash(enum family family, unsigned key);

enum action {
    /* Lookups. */
    DO_GET,
    DO_BATCH, /* gets the key and the one before it in one call */
    DO_HOLD,  /* keeps what it found across a point */
    /* Writes. */
    DO_PUT,
    DO_INSERT,
    DO_REMOVE,
    DO_ADD,
    DO_SWAP,   /* a compare-exchange that expects the key's first value */
    DO_UPDATE, /* adds, by callback */
    DO_PUTS,   /* puts the key and the one before it in one call */
    /* Calls on the whole table, which ignore the key. */
    DO_SCAN,
    DO_SAMPLE,
    DO_STATISTICS,
    DO_CLEAR,
    DO_SHRINK,
    DO_RESERVE,
    DO_BARRIER,
    ACTION_COUNT,
};

struct step {
    enum action action;
    unsigned key;
};

struct script {
    struct step steps[MAX_STEPS];
    size_t count;
};

const char *action_name(enum action action);

void script_add(struct script *script, enum action action, unsigned key);

/*
 * Appends text such as "put 0, get -3..1, scan", whose keys count from `origin`. Those that would
 * come before the first key are left out. NULL is empty.
 */
void script_parse(struct script *script, const char *text, unsigned origin);

#endif
