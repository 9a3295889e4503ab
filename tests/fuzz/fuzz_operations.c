/*
 * Reads its input as a table's options and a sequence of calls, and compares every result with the
 * sequential reference. A map's keys are made from hashes that the input chooses part by part, so
 * that they can share a segment, a home or a tag. Allocations fail where the input says.
 */
#include "base/bits.h"
#include "faults/mirror.h"
#include "schedule/tables/inside.h"
#include "support/counting_allocator.h"
#include "support/test.h"

enum { MAX_CALLS = 200, BYTES_PER_BUDGET_STEP = 128, LEAST_BUDGET = 3072, BATCH = 8 };

/* The first byte chooses among these many kinds of table, and then a flat table's shape. */
enum { KINDS = 6, COLLIDING_DICT = 3 };

/* The first six are the verbs. */
enum command {
    RUN_OF_OPERATIONS = VERB_COUNT,
    GET_MANY,
    WRITE_MANY,
    SCAN,
    SAMPLE,
    RESERVE,
    SHRINK,
    CLEAR,
    FAIL_ONCE,
    FAIL_FOR_GOOD,
    RECOVER,
    AUDIT,
    COMMAND_COUNT,
};

struct session {
    const uint8_t *input;
    size_t left;
    struct counting_allocator counting;
    struct mirror mirror;
};

/* Zero once the input has run out. */
static uint8_t next_byte(struct session *session)
{
    if (session->left == 0)
        return 0;
    session->left--;
    return *session->input++;
}

/* A byte each for the segment and the home, half a one each for the tag and the rest. */
static uint64_t next_hash(struct session *session)
{
    uint64_t segment = next_byte(session);
    uint64_t home = next_byte(session);
    uint64_t low = next_byte(session);
    return segment << 56 | (low >> 4) << 40 | home << 24 | (low & 15) * 17;
}

static uint64_t key_for(const struct session *session, uint64_t hash)
{
    return session->mirror.table->kind == &map_kind ? inside_key_for(hash) : hash;
}

/* Few values, so that exchanges often match, and the extremes among them. */
static rook_state state_for(unsigned bits)
{
    const rook_state states[] = {ABSENT, holding(0), holding(1), holding(UINT64_MAX)};
    return states[bits % 4];
}

/* Applies one operation to `count` keys whose hashes are evenly spaced. */
static void apply_run(struct session *session, enum verb verb, size_t count, uint64_t stride)
{
    uint64_t hash = next_hash(session);
    unsigned details = next_byte(session);
    struct operation operation = {.verb = verb};
    if (verb == VERB_CAS) {
        operation.expected = state_for(details);
        operation.desired = state_for(details >> 2);
    } else if (verb != VERB_GET && verb != VERB_REMOVE) {
        operation.operand = state_for(details).value;
    }

    for (size_t i = 0; i < count; i++, hash += stride) {
        operation.key = key_for(session, hash);
        mirror_apply(&session->mirror, &operation, (details >> 4) % ROUTE_COUNT);
    }
}

static void run_of_operations(struct session *session)
{
    enum verb verb = next_byte(session) % VERB_COUNT;
    size_t count = next_byte(session) % 64;
    apply_run(session, verb, count, next_hash(session));
}

static void get_many(struct session *session)
{
    uint64_t keys[BATCH];
    rook_state states[BATCH];
    size_t count = next_byte(session) % BATCH;
    for (size_t i = 0; i < count; i++)
        keys[i] = key_for(session, next_hash(session));
    require(table_get_many(session->mirror.table, keys, count, states) == ROOK_OK);
    for (size_t i = 0; i < count; i++)
        require(same_state(states[i], reference_get(&session->mirror.reference, keys[i])));
}

/* A refused batch has taken effect up to some key. Each add changes its key, which shows where. */
static void write_many(struct session *session)
{
    struct mirror *mirror = &session->mirror;
    struct operation adds[BATCH];
    size_t count = next_byte(session) % BATCH;
    uint64_t hash = next_hash(session);
    for (size_t i = 0; i < count; i++)
        adds[i] = (struct operation){VERB_ADD, key_for(session, hash + i), 1, ABSENT, ABSENT};

    rook_status status = table_write_many(mirror->table, adds, count);
    size_t done = 0;
    for (; done < count; done++) {
        struct operation get = {.verb = VERB_GET, .key = adds[done].key};
        rook_state now = table_apply(mirror->table, &get, ROUTE_PLAIN).before.state;
        if (same_state(now, reference_get(&mirror->reference, get.key)))
            break;
        reference_apply(&mirror->reference, &adds[done]);
    }
    require(done == count ? status == ROOK_OK : mirror_refused(mirror, status));
}

static void sample(struct session *session)
{
    const struct reference *reference = &session->mirror.reference;
    struct entry entries[TABLE_MAX_BATCH];
    size_t wanted = next_byte(session) % TABLE_MAX_BATCH;
    size_t count = wanted;
    require(table_sample(session->mirror.table, &count, entries) == ROOK_OK);
    require(count == min_size(wanted, reference->size));
    for (size_t i = 0; i < count; i++) {
        require(same_state(reference_get(reference, entries[i].key), holding(entries[i].value)));
        for (size_t j = 0; j < i; j++)
            require(entries[j].key != entries[i].key);
    }
}

static void resize(struct session *session, enum command command)
{
    struct mirror *mirror = &session->mirror;
    rook_status status = command == SHRINK ? table_shrink(mirror->table)
                                           : table_reserve(mirror->table, next_byte(session));
    require(status == ROOK_OK || mirror_refused(mirror, status));
}

static void obey(struct session *session, unsigned command)
{
    struct mirror *mirror = &session->mirror;
    switch (command) {
    case RUN_OF_OPERATIONS:
        run_of_operations(session);
        break;
    case GET_MANY:
        get_many(session);
        break;
    case WRITE_MANY:
        write_many(session);
        break;
    case SCAN:
        require(mirror_scan(mirror) <= mirror->reference.size);
        break;
    case SAMPLE:
        sample(session);
        break;
    case RESERVE:
    case SHRINK:
        resize(session, command);
        break;
    case CLEAR:
        require(table_clear(mirror->table) == ROOK_OK);
        reference_clear(&mirror->reference);
        break;
    case FAIL_ONCE:
        counting_fail_once(&session->counting, next_byte(session));
        break;
    case FAIL_FOR_GOOD:
        counting_fail_for_good(&session->counting, next_byte(session));
        break;
    case RECOVER:
        counting_recover(&session->counting);
        break;
    case AUDIT:
        mirror_audit(mirror, 1);
        break;
    default:
        apply_run(session, command, 1, 0);
    }
}

static uint64_t poor_hash(rook_bytes key, void *context)
{
    (void)context;
    return key.size;
}

static rook_options next_options(struct session *session, bool has_engines)
{
    rook_options options = ROOK_OPTIONS_INIT;
    unsigned variant = next_byte(session);
    unsigned capacity = next_byte(session);
    unsigned budget = next_byte(session);

    options.engine = has_engines ? variant % (ROOK_ENGINE_CUCKOO + 1) : ROOK_ENGINE_DEFAULT;
    if (options.engine == ROOK_ENGINE_LINEAR)
        options.probing = (variant >> 2) % (ROOK_PROBING_DOUBLE + 1);
    options.seed = 1 + (variant >> 4);
    options.capacity = capacity % 2 ? capacity : 0;
    options.max_bytes = budget % 2 ? LEAST_BUDGET + budget * BYTES_PER_BUDGET_STEP : 0;
    options.allocator = &session->counting.allocator;
    return options;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct session session = {.input = data, .left = size};
    struct mirror *mirror = &session.mirror;
    counting_init(&session.counting);

    unsigned choice = next_byte(&session);
    struct table_kind flat = flat_kind;
    flat.shape = flat_shapes[choice / KINDS % FLAT_SHAPE_COUNT];
    const struct table_kind *kinds[KINDS] = {&map_kind,  &map_kind, &dict_kind,
                                             &dict_kind, &flat,     &flat};
    const struct table_kind *kind = kinds[choice % KINDS];

    inside_set_dict_hash(choice % KINDS == COLLIDING_DICT ? poor_hash : NULL, NULL);
    rook_options options = next_options(&session, kind != &flat);
    rook_status status = table_create(kind, &options, NULL, &mirror->table);

    if (!mirror_refused(mirror, status)) {
        require(status == ROOK_OK);
        for (int calls = 0; session.left > 0 && calls < MAX_CALLS; calls++)
            obey(&session, next_byte(&session) % COMMAND_COUNT);
        mirror_audit(mirror, 1);
        require(!options.max_bytes || inside_published_bytes() <= options.max_bytes);
        require(table_destroy(mirror->table) == ROOK_OK);
    }
    require(mirror->refusals == 0 || options.max_bytes || session.counting.refusals > 0);
    require(session.counting.blocks == 0);
    reference_clear(&mirror->reference);
    return 0;
}
