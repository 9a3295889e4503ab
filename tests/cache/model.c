#include "model.h"

#include "fixture.h"

enum { MODEL_KEYS = 32, BYTES_PER_STEP = 4, FILLERS = 450 };

struct model_entry {
    bool is_present;
    size_t size;
    uint64_t ttl;
    uint64_t deadline;
};

struct model {
    struct cache_fixture f;
    struct model_entry entries[MODEL_KEYS];
    size_t stored;
    uint64_t evicted; /* as of the last step */
    uint64_t next_filler;
};

struct step {
    uint64_t key;
    size_t size;
    uint64_t ttl; /* as given to the cache */
    uint8_t detail;
};

static void model_retime(struct model *model, struct step step)
{
    struct model_entry *entry = &model->entries[step.key];
    uint64_t usual = model->f.options.ttl_ns ? model->f.options.ttl_ns : ROOK_CACHE_FOREVER;
    entry->ttl = step.ttl ? step.ttl : usual;
    entry->deadline = entry->ttl == ROOK_CACHE_FOREVER ? entry->ttl : model->f.now + entry->ttl;
}

static void model_store(struct model *model, struct step step)
{
    model->entries[step.key] = (struct model_entry){.is_present = true, .size = step.size};
    model_retime(model, step);
    model->stored++;
}

static void model_hit(struct model *model, struct step step)
{
    step.ttl = model->entries[step.key].ttl;
    if (model->f.options.extend_on_hit)
        model_retime(model, step);
}

static bool could_be_too_large(const struct model *model, size_t size)
{
    size_t max_bytes = fixture_stats(&model->f).max_bytes;
    return max_bytes && size + size / 4 + 100 > max_bytes;
}

static rook_status step_store(struct model *model, struct step step, bool replaces)
{
    struct model_entry *entry = &model->entries[step.key];
    rook_status status = (replaces ? rook_cache_put : rook_cache_insert)(
        model->f.cache, KEY(step.key), value_of_key(step.key, step.size), step.ttl);
    require((status == ROOK_EXISTS) == (!replaces && entry->is_present));
    if (status == ROOK_OK) {
        model_store(model, step);
        require(holds_key(model->f.cache, step.key));
    } else if (status == ROOK_TOO_LARGE) {
        require(could_be_too_large(model, step.size));
        entry->is_present = false;
    }
    return status;
}

static rook_status load_step(rook_bytes key, rook_cache_draft *draft, void *context)
{
    (void)key;
    const struct step *step = context;
    void *room = rook_cache_draft_value(draft, step->size, step->ttl);
    if (room)
        memcpy(room, value_of_key(step->key, step->size).data, step->size);
    return step->detail % 8 ? ROOK_OK : ROOK_IO;
}

static rook_status step_load(struct model *model, struct step step)
{
    static char buffer[LARGEST_TEST_VALUE];
    struct model_entry *entry = &model->entries[step.key];
    size_t refusals = model->f.counting.refusals;
    size_t size = 0;
    rook_status status = rook_cache_get_or_load(model->f.cache, KEY(step.key), load_step, &step,
                                                buffer, sizeof buffer, &size);
    require(bytes_are((rook_bytes){buffer, size}, value_of_key(step.key, size)));
    if (entry->is_present) {
        require(status == ROOK_OK && size == entry->size);
        model_hit(model, step);
    } else if (status == ROOK_OK && holds_key(model->f.cache, step.key)) {
        require(size == step.size);
        model_store(model, step);
    } else {
        require(status != ROOK_OK || could_be_too_large(model, size) ||
                model->f.counting.refusals > refusals);
    }
    return status;
}

static rook_cache_action change_step(const rook_bytes *current, rook_cache_draft *draft,
                                     void *context)
{
    (void)current;
    (void)load_step((rook_bytes){0}, draft, context);
    return (rook_cache_action)(((const struct step *)context)->detail % 4);
}

static rook_status step_update(struct model *model, struct step step)
{
    struct model_entry *entry = &model->entries[step.key];
    rook_cache_action action = (rook_cache_action)(step.detail % 4);
    rook_status status = rook_cache_update(model->f.cache, KEY(step.key), change_step, &step);
    require(status != ROOK_TOO_LARGE || could_be_too_large(model, step.size));
    if (status != ROOK_OK || action == ROOK_CACHE_KEEP)
        return status;
    if (action == ROOK_CACHE_REMOVE) {
        entry->is_present = false;
    } else if (action == ROOK_CACHE_AMEND && entry->is_present) {
        entry->size = step.size;
        model->stored++;
    } else {
        model_store(model, step);
    }
    return status;
}

/* Enough other keys to split the shards. */
static void step_fill(struct model *model, struct step step)
{
    for (size_t i = 0; i < FILLERS; i++) {
        uint64_t key = MODEL_KEYS + model->next_filler++ % (4 * (size_t)FILLERS);
        model->stored +=
            rook_cache_put(model->f.cache, KEY(key), value_of_key(key, 0), step.ttl) == ROOK_OK;
    }
}

static void step_rarely(struct model *model, struct step step)
{
    rook_cache *cache = model->f.cache;
    switch (step.key % 8) {
    case 0:
        require(rook_cache_clear(cache) == ROOK_OK && rook_cache_size(cache) == 0);
        memset(model->entries, 0, sizeof model->entries);
        break;
    case 1:
        require(rook_cache_set_limits(cache, 4 * step.size,
                                      1 + (size_t)step.detail * step.detail) == ROOK_OK);
        break;
    case 2:
        step_fill(model, step);
        break;
    case 3:
        counting_fail_once(&model->f.counting, step.detail % 4);
        break;
    default:
        (void)rook_cache_expire(cache);
        require(rook_cache_expire(cache) == 0);
    }
}

static rook_status take_step(struct model *model, uint8_t call, struct step step)
{
    rook_cache *cache = model->f.cache;
    struct model_entry *entry = &model->entries[step.key];
    rook_status status = ROOK_OK;
    switch (call % 12) {
    case 0:
        return step_store(model, step, false);
    case 1:
        return step_load(model, step);
    case 2:
        return step_update(model, step);
    case 3:
        require(rook_cache_find(cache, KEY(step.key), NULL) == entry->is_present);
        model_hit(model, step);
        return ROOK_OK;
    case 4:
        status = rook_cache_touch(cache, KEY(step.key), step.ttl);
        require((status == ROOK_NOT_FOUND) == !entry->is_present);
        if (status == ROOK_OK)
            model_retime(model, step);
        return status;
    case 5:
        status = rook_cache_remove(cache, KEY(step.key));
        require(status == (entry->is_present ? ROOK_OK : ROOK_NOT_FOUND));
        entry->is_present = false;
        return ROOK_OK;
    case 6:
        model->f.now += step.detail % 32;
        return ROOK_OK;
    case 7:
        step_rarely(model, step);
        return ROOK_OK;
    default:
        return step_store(model, step, true);
    }
}

static void compare_with_model(struct model *model)
{
    /* Nothing is evicted while an expired entry could make room. */
    if (fixture_stats(&model->f).evicted > model->evicted)
        require(rook_cache_expire(model->f.cache) == 0);
    rook_cache_stats stats = fixture_stats(&model->f);
    uint64_t lost = 0;
    for (uint64_t key = 0; key < MODEL_KEYS; key++) {
        struct model_entry *entry = &model->entries[key];
        entry->is_present &= entry->deadline > model->f.now;
        rook_bytes value;
        uint64_t ttl = 0;
        rook_read_begin();
        bool holds = rook_cache_peek(model->f.cache, KEY(key), &value, &ttl);
        require(!holds || (entry->is_present && value.size == entry->size));
        rook_read_end();
        require(!holds || ttl == entry->deadline - (ttl == ROOK_CACHE_FOREVER ? 0 : model->f.now));
        lost += entry->is_present && !holds;
        entry->is_present = holds;
    }
    require(lost <= stats.evicted - model->evicted);
    model->evicted = stats.evicted;
    require(!stats.max_entries || stats.entries <= stats.max_entries);
    require(!stats.max_bytes || stats.bytes <= stats.max_bytes || stats.entries <= 1);
    require(model->stored ==
            stats.entries + stats.evicted + stats.expired + stats.replaced + stats.removed);
}

static struct step decode_step(const uint8_t *bytes)
{
    /* Mostly under 2 KiB, and up to 64 KiB. */
    size_t size = bytes[2] < 224 ? bytes[2] * (size_t)9 : (size_t)(bytes[2] - 223) * 2047;
    static const uint64_t ttls[] = {0, 0, ROOK_CACHE_FOREVER, 1, 7, 30, 100, 1000};
    return (struct step){bytes[1] % MODEL_KEYS, size, ttls[bytes[1] / MODEL_KEYS], bytes[3]};
}

bool run_cache_program(const uint8_t *program, size_t size, size_t failure, bool for_good)
{
    if (size < BYTES_PER_STEP)
        return false;
    struct model model = {.f.counts_removals = program[0] & 1};
    model.f.table = (rook_options){.engine = (rook_engine)(program[0] >> 1 & 3), .seed = 1};
    model.f.options = (rook_cache_options){
        .max_bytes = program[1] % 16 ? (size_t)256 << program[1] % 16 : 0,
        .max_entries = 1 + (size_t)program[2] * program[2] / 32,
        .ttl_ns = program[3] % 64,
        .extend_on_hit = program[0] & 8,
    };
    fixture_open(&model.f);
    if (failure != SIZE_MAX)
        (for_good ? counting_fail_for_good : counting_fail_once)(&model.f.counting, failure);

    for (size_t at = BYTES_PER_STEP; at + BYTES_PER_STEP <= size; at += BYTES_PER_STEP) {
        size_t refusals = model.f.counting.refusals;
        struct step step = decode_step(program + at);
        step.key += failure != SIZE_MAX && program[at] % 12 == 7 && step.key % 8 == 3;
        rook_status status = take_step(&model, program[at], step);
        require(status != ROOK_NO_MEMORY || model.f.counting.refusals > refusals);
        compare_with_model(&model);
    }

    bool has_failed = model.f.counting.refusals > 0;
    counting_recover(&model.f.counting);
    require(rook_cache_set_limits(model.f.cache, 0, 1) == ROOK_OK);
    require(step_store(&model, (struct step){.size = 1000}, true) == ROOK_OK);
    if (for_good)
        counting_fail_for_good(&model.f.counting, 0);
    fixture_close(&model.f);
    const atomic_size_t *removals = model.f.removals;
    require(!model.f.counts_removals ||
            removals[0] + removals[1] + removals[2] + removals[3] == model.stored);
    return has_failed;
}
