/*
 * Dicts with no release hook, whose old entries the writers free. A test that waits for a release
 * fails by CTest's time limit.
 */
#include "dict/fixture.h"

#include <sys/wait.h>
#include <unistd.h>

enum { KEYS = 2000 };

/* An allocator that knows which dict the thread that calls it is writing. */
struct source {
    rook_allocator allocator;
    struct counting_allocator counting;
    atomic_size_t released_by_writers;
};

static _Thread_local const struct source *writing;

static void *allocate(void *context, size_t size, size_t alignment)
{
    const rook_allocator *counting = &((struct source *)context)->counting.allocator;
    return counting->allocate(counting->context, size, alignment);
}

static void release(void *context, void *block, size_t size, size_t alignment)
{
    struct source *source = context;
    if (writing) {
        require(writing == source);
        require(rook_barrier() == ROOK_WOULD_DEADLOCK);
        source->released_by_writers++;
    }
    source->counting.allocator.release(source->counting.allocator.context, block, size, alignment);
}

static void source_init(struct source *source)
{
    *source = (struct source){.allocator = {allocate, release, source}};
    counting_init(&source->counting);
}

/* It has room for the keys, so writes release nothing but entries. */
static rook_dict *create_on(struct source *source, void **state)
{
    rook_options options = options_of(state);
    options.allocator = &source->allocator;
    options.capacity = 4 * KEYS;
    rook_dict *dict = NULL;
    require(rook_dict_create(&options, NULL, &dict) == ROOK_OK);
    return dict;
}

/* In one read section, so that the old entries make a batch long enough for a free list. */
static void overwrite_all(rook_dict *dict, const struct source *source)
{
    writing = source;
    rook_read_begin();
    put_range(dict, 0, KEYS);
    rook_read_end();
    writing = NULL;
}

static void overwrite_until_a_writer_releases(rook_dict *dict, struct source *source)
{
    for (size_t before = source->released_by_writers; source->released_by_writers == before;)
        overwrite_all(dict, source);
}

static void the_free_list_of_an_idle_writer_is_released_unasked(void **state)
{
    struct source source;
    source_init(&source);
    rook_dict *dict = create_on(&source, state);
    overwrite_until_a_writer_releases(dict, &source);

    for (size_t published = published_bytes(dict); source.counting.bytes != published;)
        usleep(1000);
    rook_dict_destroy(dict);
    assert_int_equal(source.counting.blocks, 0);
}

static void a_barrier_empties_the_free_lists(void **state)
{
    struct source source;
    source_init(&source);
    rook_dict *dict = create_on(&source, state);
    overwrite_until_a_writer_releases(dict, &source);

    assert_int_equal(rook_barrier(), ROOK_OK);
    assert_int_equal(source.counting.bytes, published_bytes(dict));
    rook_dict_destroy(dict);
}

static void a_writer_calls_no_allocator_but_its_own(void **state)
{
    struct source sources[2];
    rook_dict *dicts[2];
    for (size_t i = 0; i < 2; i++) {
        source_init(&sources[i]);
        dicts[i] = create_on(&sources[i], state);
    }
    for (size_t turn = 0; turn < 6; turn++)
        overwrite_until_a_writer_releases(dicts[turn % 2], &sources[turn % 2]);
    for (size_t i = 0; i < 2; i++) {
        rook_dict_destroy(dicts[i]);
        assert_int_equal(sources[i].counting.blocks, 0);
    }
}

enum { CROWD = 40 }; /* more threads than shards, so some release the entries of others */

struct crowd {
    struct source source;
    void **state;
    rook_dict *shared;
};

static void overwrite_under_a_reader(struct crowd *crowd)
{
    rook_bytes held;
    rook_read_begin();
    require(rook_dict_find(crowd->shared, NUMBER(7), &held));
    overwrite_all(crowd->shared, &crowd->source);
    require(number_in(held) == 7);
    rook_read_end();
}

static void write_or_destroy(size_t index, void *context)
{
    struct crowd *crowd = context;
    for (int round = 0; round < (SANITIZED ? 2 : 10); round++) {
        overwrite_under_a_reader(crowd);
        if (index % 20 == 0) {
            rook_dict *own = create_on(&crowd->source, crowd->state);
            overwrite_all(own, &crowd->source);
            overwrite_until_a_writer_releases(own, &crowd->source);
            rook_dict_destroy(own);
        }
    }
}

static void writers_release_beside_readers_and_destroys(void **state)
{
    struct crowd crowd = {.state = state};
    source_init(&crowd.source);
    crowd.shared = create_on(&crowd.source, state);
    overwrite_all(crowd.shared, &crowd.source);
    run_threads(CROWD, write_or_destroy, &crowd);
    rook_dict_destroy(crowd.shared);
    assert_int_equal(crowd.source.counting.blocks, 0);
}

struct family {
    rook_dict *dict;
    atomic_bool done;
};

static void write_or_fork(size_t index, void *context)
{
    struct family *family = context;
    while (index > 0 && !family->done)
        put_range(family->dict, 0, KEYS);
    for (int forks = 0; index == 0 && forks < 50; forks++) {
        usleep(3000); /* for the reclaimer to fill a free list */
        rook_before_fork();
        pid_t child = fork();
        if (child == 0) {
            rook_after_fork_child();
            _exit(rook_barrier() != ROOK_OK);
        }
        rook_after_fork_parent();
        int status = 0;
        require(child > 0 && waitpid(child, &status, 0) == child && status == 0);
    }
    family->done = true;
}

static void a_child_inherits_no_release_that_is_half_done(void **state)
{
    (void)state;
    if (SANITIZED)
        skip(); /* the sanitizers' own allocators do not survive a fork beside another thread */
    struct family family = {0};
    assert_int_equal(rook_dict_create(NULL, NULL, &family.dict), ROOK_OK);
    run_threads(2, write_or_fork, &family);
    rook_dict_destroy(family.dict);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_ENGINE(the_free_list_of_an_idle_writer_is_released_unasked),
        ON_EACH_ENGINE(a_barrier_empties_the_free_lists),
        ON_EACH_ENGINE(a_writer_calls_no_allocator_but_its_own),
        ON_EACH_ENGINE(writers_release_beside_readers_and_destroys),
        cmocka_unit_test(a_child_inherits_no_release_that_is_half_done),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
