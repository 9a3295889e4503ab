#include "schedule/memory/races.h"

#include "base/bits.h"
#include "schedule/machine/running.h"
#include "schedule/memory/shadow.h"

struct past_access {
    struct past_access *next;
    const struct site *site; /* its thread's latest point */
    uint32_t time;
    uint8_t thread;
    uint8_t bytes; /* a bit for each of the word's */
    uint8_t kind;
};

static bool tolerated;
static unsigned races;

static bool conflicts(unsigned a, unsigned b)
{
    return ((a | b) & PLAIN_WRITE) && !(a & b & ATOMIC_READ);
}

/* Whether all that conflicts with `earlier` also conflicts with `later`. */
static bool stands_for(const struct past_access *later, const struct past_access *earlier)
{
    return !(earlier->bytes & ~later->bytes) &&
           (later->kind == earlier->kind || later->kind == PLAIN_WRITE);
}

static void report(const struct past_access *earlier, const struct past_access *later)
{
    static const char *const names[] = {"plain read", "plain write", "atomic read", "atomic write"};
    races++;
    if (!tolerated)
        run_failed("data race: thread %u, %s at or after " SITE_FORMAT
                   "; thread %u, %s at or after " SITE_FORMAT,
                   earlier->thread, names[earlier->kind], SITE_FIELDS(earlier->site), later->thread,
                   names[later->kind], SITE_FIELDS(later->site));
}

static void check_word(struct shadow *word, struct past_access access, const struct clock *now)
{
    struct past_access *spare = NULL;
    for (struct past_access **link = &word->accesses; *link;) {
        struct past_access *past = *link;
        bool ordered = past->time <= now->of[past->thread];
        if (!ordered && (past->bytes & access.bytes) && conflicts(past->kind, access.kind))
            report(past, &access);
        if (ordered && stands_for(&access, past)) {
            spare = past;
            *link = past->next;
        } else {
            link = &past->next;
        }
    }
    access.next = word->accesses;
    word->accesses = spare ? spare : shadow_allocate(sizeof *spare);
    *word->accesses = access;
}

void races_check(const volatile void *address, size_t size, enum access_kind kind,
                 const struct clock *now)
{
    unsigned thread = scheduler_thread();
    struct past_access access = {.site = scheduler_latest_site(),
                                 .time = now->of[thread],
                                 .thread = (uint8_t)thread,
                                 .kind = (uint8_t)kind};
    for (uintptr_t at = (uintptr_t)address, end = at + size; at < end;) {
        size_t count = min_size(WORD_BYTES - at % WORD_BYTES, end - at);
        access.bytes = (uint8_t)(((1U << count) - 1) << at % WORD_BYTES);
        check_word(shadow_of(at), access, now);
        at += count;
    }
}

unsigned races_tolerate(void)
{
    unsigned counted = races;
    tolerated = true;
    races = 0;
    return counted;
}
