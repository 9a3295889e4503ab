/* rook_cache beside the ledger. Every thread reads and loads any key, and writes its own. */
#include "adapter/encoding.h"
#include "base/bits.h"
#include "run/failure.h"
#include "scenarios/keys.h"
#include "scenarios/ledger.h"
#include "scenarios/scenario.h"

#include <rookery/rcu.h>

#include <sched.h>
#include <stdlib.h>

enum {
    STEPS_IN_ALL = 20000,
    SMALL_VALUE = 100,
    LARGE_VALUE = 20000,
    LONGEST_TTL = 1000 * 1000 * 1000,
    LONGEST_TICK = LONGEST_TTL / 20,
    TICK_ODDS = 16,
    RARE_ODDS = 64,
    /* No other call gives it, so that it can only have come from a loader. */
    LOAD_FAILURE = ROOK_IO,
};

struct cache_recipe {
    size_t keys;
    size_t max_entries;
    size_t max_bytes;
    size_t largest_value;
    size_t load_odds; /* one step in so many */
};

struct cached_round {
    struct cache_recipe recipe;
    struct ledger ledger;
    rook_cache *cache;
    size_t steps; /* of each thread */
};

/* One call. It has a ticket, which it uses if it writes a value. */
struct step {
    struct cached_round *round;
    struct thread *thread;
    struct outset outset;
    rook_bytes key;
    size_t ticket;
    uint64_t ttl_ns;
    unsigned char *buffer; /* of LARGE_VALUE bytes */
};

static struct ledger_row *row_of(const struct step *step)
{
    return &step->round->ledger.rows[step->outset.row];
}

static uint64_t key_of_step(const struct step *step)
{
    return pool_key(step->thread->round->key_file, step->outset.row);
}

static void step_begins(struct step *step, const char *call)
{
    thread_begins(step->thread, call, key_of_step(step));
}

static struct stamp check_hit(const struct step *step, const char *call, rook_bytes value)
{
    return ledger_check_hit(&step->round->ledger, step->thread, call, step->outset, value);
}

static struct stamp draw_stamp(struct step *step)
{
    size_t largest =
        1 + thread_below(step->thread, step->round->recipe.largest_value - sizeof(struct stamp));
    size_t size = sizeof(struct stamp) + 1 + thread_below(step->thread, largest);
    return (struct stamp){step->outset.row, row_of(step)->begun, step->ticket, size};
}

static struct ticket *ticket_of(const struct step *step)
{
    return &step->round->ledger.tickets[step->ticket];
}

/* Lookups */

static bool get_value(struct step *step)
{
    size_t size = 0;
    step_begins(step, "get");
    rook_status status =
        rook_cache_get(step->round->cache, step->key, step->buffer, LARGE_VALUE, &size);
    if (status == ROOK_NOT_FOUND)
        return false;
    expect_status(step->thread, "get", ROOK_OK, status);
    check_hit(step, "get", (rook_bytes){step->buffer, size});
    return true;
}

/* The borrowed bytes must outlast whatever the other threads do meanwhile. */
static void find_and_hold(struct step *step)
{
    rook_bytes value;
    step_begins(step, "find");
    rook_read_begin();
    if (rook_cache_find(step->round->cache, step->key, &value)) {
        if (thread_one_in(step->thread, RARE_ODDS))
            sched_yield();
        check_hit(step, "find", value);
    }
    rook_read_end();
}

static bool draft_version(struct step *step, rook_cache_draft *draft)
{
    struct stamp stamp = draw_stamp(step);
    void *value = rook_cache_draft_value(draft, stamp.size, step->ttl_ns);
    if (value)
        ledger_write_value(&step->round->ledger, stamp, value);
    return value != NULL;
}

/* Two loads of a key may overlap only if a write has detached one of them. */
static rook_status load_version(rook_bytes key, rook_cache_draft *draft, void *context)
{
    (void)key;
    struct step *step = context;
    struct ledger_row *row = row_of(step);
    uint64_t mark = step->outset.version + 1;
    if (atomic_exchange(&row->loading, mark) == mark && row->begun == step->outset.version)
        violation(step->thread, key_of_step(step), "get_or_load", "to join the load in progress",
                  "a second load");

    ticket_of(step)->fate = PERHAPS_STORED;
    bool drafted = draft_version(step, draft);
    if (thread_one_in(step->thread, 4))
        sched_yield(); /* so that writes and other callers come during the load */
    atomic_compare_exchange_strong(&row->loading, &mark, 0);
    if (!drafted)
        return ROOK_NO_MEMORY;
    if (!thread_one_in(step->thread, RARE_ODDS))
        return ROOK_OK;
    ticket_of(step)->fate = NOT_STORED;
    return (rook_status)LOAD_FAILURE;
}

static void get_or_load_value(struct step *step)
{
    size_t size = 0;
    step_begins(step, "get_or_load");
    rook_status status = rook_cache_get_or_load(step->round->cache, step->key, load_version, step,
                                                step->buffer, LARGE_VALUE, &size);
    if (status == (rook_status)LOAD_FAILURE)
        return;
    expect_status(step->thread, "get_or_load", ROOK_OK, status);
    check_hit(step, "get_or_load", (rook_bytes){step->buffer, size});
}

/* Writes, by the key's owner. Each is a new version, since each detaches a load. */

static rook_bytes make_version(struct step *step)
{
    struct stamp stamp = draw_stamp(step);
    ledger_write_value(&step->round->ledger, stamp, step->buffer);
    return (rook_bytes){step->buffer, stamp.size};
}

static void put_version(struct step *step)
{
    step_begins(step, "put");
    expect_status(step->thread, "put", ROOK_OK,
                  rook_cache_put(step->round->cache, step->key, make_version(step), step->ttl_ns));
    ticket_of(step)->fate = STORED;
}

static rook_cache_action change_version(const rook_bytes *current, rook_cache_draft *draft,
                                        void *step)
{
    if (current)
        check_hit(step, "update", *current);
    return draft_version(step, draft) ? ROOK_CACHE_STORE : ROOK_CACHE_KEEP;
}

static void update_version(struct step *step)
{
    step_begins(step, "update");
    expect_status(step->thread, "update", ROOK_OK,
                  rook_cache_update(step->round->cache, step->key, change_version, step));
    ticket_of(step)->fate = STORED;
}

static void remove_version(struct step *step)
{
    step_begins(step, "remove");
    rook_status status = rook_cache_remove(step->round->cache, step->key);
    if (status != ROOK_NOT_FOUND)
        expect_status(step->thread, "remove", ROOK_OK, status);
}

/* After the remove, only a loader of this same version can get in first. */
static void remove_and_insert_version(struct step *step)
{
    remove_version(step);
    step_begins(step, "insert");
    rook_status status =
        rook_cache_insert(step->round->cache, step->key, make_version(step), step->ttl_ns);
    if (status == ROOK_EXISTS)
        return;
    expect_status(step->thread, "insert", ROOK_OK, status);
    ticket_of(step)->fate = STORED;
}

/* Where every key fits, a value that was stored stays until its time is up. */
static void expect_not_dropped(struct step *step)
{
    const struct cached_round *round = step->round;
    if (round->recipe.max_entries < 2 * round->recipe.keys || get_value(step))
        return;
    if (round->ledger.now - step->outset.now < step->ttl_ns)
        violation(step->thread, key_of_step(step), "get", "the value that was just stored",
                  "a miss");
}

static void write_next_version(struct step *step)
{
    static void (*const writes[])(struct step *) = {put_version, put_version, update_version,
                                                    remove_version, remove_and_insert_version};
    uint64_t version = ++row_of(step)->begun;
    writes[thread_below(step->thread, sizeof writes / sizeof *writes)](step);
    row_of(step)->finished = step->outset.version = version;
    if (ticket_of(step)->fate == STORED)
        expect_not_dropped(step);
}

static void touch_value(struct step *step)
{
    uint64_t earlier = atomic_exchange(&row_of(step)->touched, ROOK_CACHE_FOREVER);
    uint64_t ttl_ns = 1 + thread_below(step->thread, LONGEST_TTL);
    step_begins(step, "touch");
    rook_status status = rook_cache_touch(step->round->cache, step->key, ttl_ns);
    if (status != ROOK_NOT_FOUND)
        expect_status(step->thread, "touch", ROOK_OK, status);
    uint64_t until = status == ROOK_OK ? ledger_deadline(&step->round->ledger, ttl_ns) : 0;
    row_of(step)->touched = until > earlier ? until : earlier;
}

/* The round */

static void take_step(struct step *step, bool is_owner)
{
    struct thread *thread = step->thread;
    if (is_owner && thread_one_in(thread, 8))
        touch_value(step);
    else if (is_owner)
        write_next_version(step);
    else if (thread_one_in(thread, step->round->recipe.load_odds))
        get_or_load_value(step);
    else if (thread_one_in(thread, 2))
        get_value(step);
    else
        find_and_hold(step);
    ticket_of(step)->expires = ledger_deadline(&step->round->ledger, step->ttl_ns);
}

static void let_time_pass(struct cached_round *round, struct thread *thread)
{
    round->ledger.now += thread_below(thread, LONGEST_TICK);
    if (thread_one_in(thread, RARE_ODDS)) {
        thread_begins(thread, "expire", NO_KEY);
        rook_cache_expire(round->cache);
    }
}

static void use_cache(struct thread *thread, void *context)
{
    struct cached_round *round = context;
    size_t threads = thread->round->threads;
    struct step step = {round, thread, .buffer = must_allocate(LARGE_VALUE, 1)};
    for (size_t i = 0; i < round->steps && thread_has_time(thread); i++) {
        bool is_owner = thread_one_in(thread, 4);
        size_t row = thread_below(thread, 1 + thread_below(thread, round->recipe.keys));
        if (is_owner)
            row += thread->index - row % threads;

        struct spelling spelling;
        step.outset = ledger_outset(&round->ledger, row);
        step.key = spell_key(thread->round->key_file, key_of_step(&step), &spelling);
        step.ticket = thread->index * round->steps + i;
        step.ttl_ns =
            thread_one_in(thread, 4) ? ROOK_CACHE_FOREVER : 1 + thread_below(thread, LONGEST_TTL);
        take_step(&step, is_owner);
        if (thread_one_in(thread, TICK_ODDS))
            let_time_pass(round, thread);
    }
    free(step.buffer);
}

static void count_lasting(rook_bytes key, rook_bytes value, uint64_t ttl_ns, void *count)
{
    (void)key, (void)value;
    *(size_t *)count += ttl_ns == ROOK_CACHE_FOREVER;
}

static void expect_at_most(const struct thread *thread, const char *what, size_t limit, size_t came)
{
    if (limit && came > limit)
        violation(thread, NO_KEY, what, message_of("at most %zu", limit).text,
                  message_of("%zu", came).text);
}

/* The limits hold, and once every time to live is up, only the entries without one are left. */
static void audit_cache(struct cached_round *round, struct thread *thread)
{
    rook_cache_stats stats = ROOK_CACHE_STATS_INIT;
    thread_begins(thread, "the audit", NO_KEY);
    expect_status(thread, "statistics", ROOK_OK, rook_cache_statistics(round->cache, &stats));
    expect_at_most(thread, "size", round->recipe.max_entries, rook_cache_size(round->cache));
    expect_at_most(thread, "bytes", round->recipe.max_bytes, stats.bytes);

    size_t lasting = 0;
    rook_status status = ROOK_OK;
    for (rook_cursor cursor = {0}; status == ROOK_OK;)
        status = rook_cache_scan(round->cache, &cursor, count_lasting, &lasting);
    expect_status(thread, "scan", ROOK_DONE, status);
    round->ledger.now += LONGEST_TTL;
    expect_count(thread, "expire", stats.entries - lasting, rook_cache_expire(round->cache));
    expect_count(thread, "size after expire", lasting, rook_cache_size(round->cache));
}

/* So many keys, or a few more, that every thread owns as many. */
static size_t keys_for(const struct thread *main_thread, size_t least)
{
    size_t threads = main_thread->round->threads;
    return (least + threads - 1) / threads * threads;
}

static void run_cached(struct thread *main_thread, struct cache_recipe recipe)
{
    size_t threads = main_thread->round->threads;
    struct cached_round round = {recipe, .steps = STEPS_IN_ALL / threads};
    ledger_open(&round.ledger, recipe.keys, threads * round.steps);
    rook_cache_options options = ledger_options(&round.ledger);
    options.max_entries = recipe.max_entries;
    options.max_bytes = recipe.max_bytes;
    options.table = &main_thread->round->options;

    thread_begins(main_thread, "create", NO_KEY);
    expect_status(main_thread, "create", ROOK_OK, rook_cache_create(&options, &round.cache));
    run_round_threads(main_thread, use_cache, &round);
    audit_cache(&round, main_thread);
    thread_begins(main_thread, "destroy", NO_KEY);
    rook_cache_destroy(round.cache);
    ledger_close(&round.ledger, main_thread);
}

void run_expiry(struct thread *main_thread)
{
    size_t keys = keys_for(main_thread, 100 + thread_below(main_thread, 2000));
    run_cached(main_thread, (struct cache_recipe){keys, 2 * keys, 0, SMALL_VALUE, .load_odds = 8});
}

void run_evict(struct thread *main_thread)
{
    size_t entries = (size_t)1 << thread_below(main_thread, 12);
    size_t keys = keys_for(main_thread, 4 * entries);
    run_cached(main_thread, (struct cache_recipe){keys, entries, 0, SMALL_VALUE, .load_odds = 4});
}

void run_weigh(struct thread *main_thread)
{
    size_t bytes = (size_t)256 << 10 << thread_below(main_thread, 4);
    size_t keys = keys_for(main_thread, 4000);
    run_cached(main_thread, (struct cache_recipe){keys, 0, bytes, LARGE_VALUE, .load_odds = 4});
}

void run_loads(struct thread *main_thread)
{
    size_t keys = keys_for(main_thread, 4);
    run_cached(main_thread, (struct cache_recipe){keys, 2 * keys, 0, SMALL_VALUE, .load_odds = 1});
}
