/* Lookups beside changes, and changes beside each other. */
#include "cluster.h"

#include "support/counting_allocator.h"

#include <semaphore.h>
#include <string.h>

enum {
    LASTING = 4, /* nodes that never leave */
    WRITERS = 2, /* each has one more node, which comes and goes */
    READERS = 2,
    STATES = 1 << WRITERS,
    KEYS = 256,
    REPLICAS = 3,
    ROUNDS = SANITIZED ? 60 : 150,
};

struct churn {
    struct cluster cluster;
    rook_placement *placement;
    uint64_t answers[STATES][KEYS][REPLICAS]; /* for each set of the writers' nodes */
    atomic_size_t writing;
};

static void record_answers(struct churn *churn, size_t present)
{
    rook_placement *placement = cluster_place(&churn->cluster, NULL);
    for (size_t writer = 0; writer < WRITERS; writer++) {
        const char *name = churn->cluster.nodes[LASTING + writer].name;
        if (!(present >> writer & 1))
            assert_int_equal(rook_placement_leave(placement, name), ROOK_OK);
    }
    for (uint64_t key = 0; key < KEYS; key++)
        assert_int_equal(locate(placement, key, REPLICAS, churn->answers[present][key]), REPLICAS);
    rook_placement_destroy(placement);
}

/* Whether the answer for `key` is that of a state whose bits under `mask` are `bits`. */
static bool answers_as(const struct churn *churn, uint64_t key, size_t mask, size_t bits)
{
    uint64_t ids[REPLICAS];
    size_t count = 1 + key % REPLICAS;
    require(locate(churn->placement, key, count, ids) == count);
    for (size_t present = 0; present < STATES; present++) {
        if ((present & mask) == bits &&
            memcmp(ids, churn->answers[present][key], count * sizeof *ids) == 0)
            return true;
    }
    return false;
}

/* Only this thread moves its node, so a change that the other writer undid would show. */
static void come_and_go(struct churn *churn, size_t writer)
{
    rook_node node = churn->cluster.nodes[LASTING + writer];
    size_t bit = (size_t)1 << writer;
    for (uint64_t round = 0; round < ROUNDS; round++) {
        require(rook_placement_leave(churn->placement, node.name) == ROOK_OK);
        require(answers_as(churn, round % KEYS, bit, 0));
        require(rook_placement_join(churn->placement, node) == ROOK_OK);
        require(answers_as(churn, round % KEYS, bit, bit));
    }
    churn->writing--;
}

static void write_or_read(size_t index, void *context)
{
    struct churn *churn = context;
    if (index < WRITERS) {
        come_and_go(churn, index);
        return;
    }
    for (uint64_t key = 0; churn->writing; key = (key + 1) % KEYS) {
        require(answers_as(churn, key, 0, 0));
        require(rook_placement_size(churn->placement) - LASTING <= WRITERS);
    }
}

static void each_lookup_sees_one_whole_set_of_nodes(void **state)
{
    struct counting_allocator counting; /* it spoils what is released */
    rook_options options = ROOK_OPTIONS_INIT;
    counting_init(&counting);
    options.allocator = &counting.allocator;

    struct churn churn = {.cluster = cluster_make(strategy_of(state), LASTING + WRITERS, 1),
                          .writing = WRITERS};
    for (size_t present = 0; present < STATES; present++)
        record_answers(&churn, present);
    churn.placement = cluster_place(&churn.cluster, &options);
    run_threads(WRITERS + READERS, write_or_read, &churn);

    assert_int_equal(rook_placement_size(churn.placement), LASTING + WRITERS);
    rook_placement_destroy(churn.placement);
    assert_int_equal(counting.blocks, 0);
    cluster_free(&churn.cluster);
}

/* An allocator that, once armed, holds the writer at each request until the reader has looked. */
struct stall {
    struct counting_allocator counting;
    bool armed;
    bool finished;
    sem_t stalled;
    sem_t looked;
    rook_placement *placement;
    uint64_t before;
    size_t looks;
};

static void *allocate_after_a_look(void *context, size_t size, size_t alignment)
{
    struct stall *stall = container_of(context, struct stall, counting);
    if (stall->armed)
        require(sem_post(&stall->stalled) == 0 && sem_wait(&stall->looked) == 0);
    return stall->counting.allocator.allocate(context, size, alignment);
}

static void stall_or_look(size_t index, void *context)
{
    struct stall *stall = context;
    if (index == 0) {
        require(rook_placement_join(stall->placement, (rook_node){"late", 1, LASTING}) == ROOK_OK);
        stall->finished = true;
        require(sem_post(&stall->stalled) == 0);
        return;
    }
    while (sem_wait(&stall->stalled) == 0 && !stall->finished) {
        require(fingerprint(stall->placement) == stall->before);
        stall->looks++;
        require(sem_post(&stall->looked) == 0);
    }
}

static void lookups_go_on_while_a_writer_is_stalled(void **state)
{
    struct cluster cluster = cluster_make(strategy_of(state), LASTING, 2);
    struct stall stall = {.armed = false};
    counting_init(&stall.counting);
    require(sem_init(&stall.stalled, 0, 0) == 0 && sem_init(&stall.looked, 0, 0) == 0);
    rook_allocator allocator = stall.counting.allocator;
    allocator.allocate = allocate_after_a_look;
    rook_options options = ROOK_OPTIONS_INIT;
    options.allocator = &allocator;

    stall.placement = cluster_place(&cluster, &options);
    stall.before = fingerprint(stall.placement);
    stall.armed = true;
    run_threads(2, stall_or_look, &stall);
    assert_true(stall.looks > 0);
    assert_int_not_equal(fingerprint(stall.placement), stall.before);

    rook_placement_destroy(stall.placement);
    sem_destroy(&stall.stalled);
    sem_destroy(&stall.looked);
    cluster_free(&cluster);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_STRATEGY(each_lookup_sees_one_whole_set_of_nodes),
        ON_EACH_STRATEGY(lookups_go_on_while_a_writer_is_stalled),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
