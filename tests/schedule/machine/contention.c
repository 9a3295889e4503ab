#include "schedule/machine/contention.h"

/* Addresses that share a record may be taken for contended, which costs only time. */
enum { WORD = 4, RECORDS = 1 << 22 };

/* A bit for each thread's reads of a word, and above those one for each thread's writes. */
typedef uint16_t access_set;

/* The stamps spare clearing the table: a record is brought up to date when it is next used. */
struct record {
    uint32_t run_stamp;
    uint32_t pass_stamp;
    access_set made; /* in this run */
    access_set contended_so_far;
    access_set before_this_pass;
    access_set before_last_pass;
};

static struct record records[RECORDS];
static uint32_t run_stamp;
static uint32_t pass_stamp;
static uint32_t first_pass; /* of this search */
static bool found;

static struct record *record_at(const struct access *access, size_t offset)
{
    /* Relative to the program's own data, so that address randomisation changes nothing. */
    struct record *record =
        &records[((uintptr_t)access->address + offset - (uintptr_t)records) / WORD % RECORDS];
    if (record->pass_stamp == pass_stamp)
        return record;

    access_set known = record->pass_stamp < first_pass ? 0 : record->contended_so_far;
    bool is_recent = record->pass_stamp + 1 == pass_stamp;
    *record =
        (struct record){.pass_stamp = pass_stamp,
                        .contended_so_far = known,
                        .before_this_pass = known,
                        .before_last_pass = is_recent ? known & record->before_this_pass : known};
    return record;
}

/* From the start of its first word. */
static size_t extent_of(const struct access *access)
{
    return (uintptr_t)access->address % WORD + access->size;
}

static access_set bit_of(unsigned thread, const struct access *access)
{
    return (access_set)(only(thread) << (access->writes ? FIBERS : 0));
}

/* The threads beside which the set has another. */
static thread_set having_company_in(thread_set set)
{
    return set & (set - 1) ? ~0U : set ? ~set : 0;
}

static access_set contended_among(access_set made)
{
    thread_set writers = made >> FIBERS;
    thread_set readers = made & (only(FIBERS) - 1);
    return (access_set)((readers & having_company_in(writers)) |
                        (writers & having_company_in(readers | writers)) << FIBERS);
}

void contention_forget(void)
{
    first_pass = ++pass_stamp;
    found = false;
}

void contention_begin_run(void)
{
    run_stamp++;
}

void contention_note(unsigned thread, const struct access *access)
{
    for (size_t offset = 0; offset < extent_of(access); offset += WORD) {
        struct record *record = record_at(access, offset);
        access_set earlier = record->run_stamp == run_stamp ? record->made : 0;
        if (earlier & bit_of(thread, access))
            continue;
        record->run_stamp = run_stamp;
        record->made = earlier | bit_of(thread, access);
        access_set contended = contended_among(record->made);
        found |= (contended & ~record->contended_so_far) != 0;
        record->contended_so_far |= contended;
    }
}

bool contention_end_pass(void)
{
    bool has_found = found;
    found = false;
    pass_stamp++;
    return has_found;
}

enum contention contention_of(unsigned thread, const struct access *access)
{
    enum contention contention = access->address ? UNCONTENDED : CONTENDED;
    for (size_t offset = 0; offset < extent_of(access); offset += WORD) {
        const struct record *record = record_at(access, offset);
        if (record->before_last_pass & bit_of(thread, access))
            return CONTENDED;
        if (record->before_this_pass & bit_of(thread, access))
            contention = NEWLY_CONTENDED;
    }
    return contention;
}
