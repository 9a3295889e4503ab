#include "scenarios/ledger.h"

#include "run/failure.h"
#include "scenarios/keys.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

void ledger_open(struct ledger *ledger, size_t rows, size_t tickets)
{
    *ledger = (struct ledger){.now = 1, .row_count = rows, .ticket_count = tickets};
    ledger->rows = must_allocate(rows, sizeof *ledger->rows);
    ledger->tickets = must_allocate(tickets, sizeof *ledger->tickets);
}

static unsigned char filler_of(struct stamp stamp)
{
    return (unsigned char)(stamp.row + stamp.version + stamp.ticket);
}

void ledger_write_value(struct ledger *ledger, struct stamp stamp, void *value)
{
    ledger->tickets[stamp.ticket].expires = ROOK_CACHE_FOREVER;
    memset(value, filler_of(stamp), stamp.size);
    memcpy(value, &stamp, sizeof stamp);
}

/* Returns false unless the value is whole. */
static bool read_stamp(const struct ledger *ledger, rook_bytes value, struct stamp *stamp)
{
    if (value.size <= sizeof *stamp)
        return false;
    memcpy(stamp, value.data, sizeof *stamp);
    const unsigned char *rest = (const unsigned char *)value.data + sizeof *stamp;
    return stamp->size == value.size && stamp->ticket < ledger->ticket_count &&
           rest[0] == filler_of(*stamp) &&
           memcmp(rest, rest + 1, value.size - sizeof *stamp - 1) == 0;
}

static uint64_t read_ledger_clock(void *ledger)
{
    return ((struct ledger *)ledger)->now;
}

static void note_removal(rook_bytes key, rook_bytes value, rook_cache_cause cause, void *context)
{
    (void)key, (void)cause;
    struct ledger *ledger = context;
    struct stamp stamp;
    if (read_stamp(ledger, value, &stamp))
        ledger->tickets[stamp.ticket].removals++;
    else
        ledger->broken_removals++;
}

rook_cache_options ledger_options(struct ledger *ledger)
{
    rook_cache_options options = ROOK_CACHE_OPTIONS_INIT;
    options.now_ns = read_ledger_clock;
    options.removed = note_removal;
    options.context = ledger;
    return options;
}

void ledger_close(struct ledger *ledger, const struct thread *thread)
{
    expect_count(thread, "torn values passed to `removed`", 0, ledger->broken_removals);
    for (size_t i = 0; i < ledger->ticket_count; i++) {
        const struct ticket *ticket = &ledger->tickets[i];
        bool stored = ticket->fate == PERHAPS_STORED ? ticket->removals : ticket->fate == STORED;
        expect_count(thread, "the calls of `removed` for one value", stored, ticket->removals);
    }
    free(ledger->rows);
    free(ledger->tickets);
}

struct outset ledger_outset(const struct ledger *ledger, size_t row)
{
    return (struct outset){row, ledger->rows[row].finished, ledger->now};
}

uint64_t ledger_deadline(const struct ledger *ledger, uint64_t ttl_ns)
{
    return ttl_ns == ROOK_CACHE_FOREVER ? ttl_ns : ledger->now + ttl_ns;
}

struct stamp ledger_check_hit(const struct ledger *ledger, const struct thread *thread,
                              const char *call, struct outset outset, rook_bytes value)
{
    uint64_t key = pool_key(thread->round->key_file, outset.row);
    const struct ledger_row *row = &ledger->rows[outset.row];
    struct stamp stamp = {0};
    if (!read_stamp(ledger, value, &stamp) || stamp.row != outset.row || stamp.version > row->begun)
        violation(thread, key, call, "a value of this key", "a torn or misplaced value");
    if (stamp.version < outset.version)
        violation(thread, key, call,
                  message_of("version %" PRIu64 " or later", outset.version).text,
                  message_of("the older version %" PRIu64, stamp.version).text);

    uint64_t expires = ledger->tickets[stamp.ticket].expires;
    if (outset.now >= expires && outset.now >= row->touched)
        violation(thread, key, call, message_of("a miss at time %" PRIu64, outset.now).text,
                  message_of("a value that expired at %" PRIu64, expires).text);
    return stamp;
}
