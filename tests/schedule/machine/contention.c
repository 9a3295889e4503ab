#include "schedule/machine/contention.h"

/* Addresses that share a record may be taken for contended, which costs only time. */
enum { WORD = 4, RECORDS = 1 << 22 };

/* The stamps spare clearing the table: a field counts only if its stamp is the current one. */
struct record {
    uint32_t search_stamp; /* contended */
    uint32_t run_stamp;
    uint8_t touched_by;
    bool written;
};

static struct record records[RECORDS];
static uint32_t search_stamp = 1;
static uint32_t run_stamp;
static size_t found;

/* Relative to the program's own data, so that address randomisation changes nothing. */
static struct record *record_at(const struct access *access, size_t offset)
{
    return &records[((uintptr_t)access->address + offset - (uintptr_t)records) / WORD % RECORDS];
}

void contention_forget(void)
{
    search_stamp++;
}

void contention_begin_run(void)
{
    run_stamp++;
}

void contention_note(unsigned thread, const struct access *access)
{
    for (size_t offset = 0; offset < access->size; offset += WORD) {
        struct record *record = record_at(access, offset);
        if (record->search_stamp == search_stamp)
            continue;
        if (record->run_stamp != run_stamp)
            *record = (struct record){.run_stamp = run_stamp};
        record->touched_by |= (uint8_t)only(thread);
        record->written |= access->writes;
        if (record->written && record->touched_by != only(thread)) {
            record->search_stamp = search_stamp;
            found++;
        }
    }
}

bool is_contended(const struct access *access)
{
    for (size_t offset = 0; offset < access->size; offset += WORD) {
        if (record_at(access, offset)->search_stamp == search_stamp)
            return true;
    }
    return access->address == NULL;
}

size_t contention_found(void)
{
    return found;
}
