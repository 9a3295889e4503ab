/*
 * A writer is stopped halfway through a value, in the library as it ships: its slot straddles two
 * pages, the second is made read-only, and the handler of the fault stands still. A call that
 * waits for it hangs, and the alarm ends the test.
 */
#include "fixture.h"
#include "flat/calls.h"
#include "table/directory.h"

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

/* With 64 KiB pages too, some of these many slots straddle. They fit one segment. */
enum { KEYS = 3500, NEW_VALUE = 2 * KEYS, HANG_SECONDS = 120 };

static struct fixture f;
static uint64_t stopped_key;
static const struct slot *stopped_slot;
static size_t page_size;
static void *second_page;
static bool handler_saw_new_value;
static sem_t has_stopped, may_go_on;

struct task {
    void (*body)(void);
    pthread_t thread;
    atomic_int id; /* the kernel's */
    atomic_bool finished;
};

static void *run_task(void *argument)
{
    struct task *task = argument;
    task->id = gettid();
    task->body();
    task->finished = true;
    return NULL;
}

static void start(struct task *task, void (*body)(void))
{
    *task = (struct task){.body = body};
    require(pthread_create(&task->thread, NULL, run_task, task) == 0);
}

static bool is_asleep(const struct task *task)
{
    char path[64];
    char state = 0;
    snprintf(path, sizeof path, "/proc/self/task/%d/stat", task->id);
    FILE *file = fopen(path, "r");
    require(file && fscanf(file, "%*d (%*[^)]) %c", &state) == 1 && fclose(file) == 0);
    return state == 'S';
}

/* A thread that spins or yields is never seen asleep. */
static void await_sleep(const struct task *task)
{
    while (!task->id || (!task->finished && !is_asleep(task)))
        usleep(200);
    assert_false(task->finished);
}

static void await(sem_t *semaphore)
{
    while (sem_wait(semaphore) != 0)
        continue;
}

static void stand_still(int signal_number)
{
    (void)signal_number;
    require(mprotect(second_page, page_size, PROT_READ | PROT_WRITE) == 0);
    /* This write must not take the draft that the thread is in the middle of. */
    uint64_t other_key = (stopped_key + 1) % KEYS;
    require(rook_flat_put(f.flat, KEY(&f, other_key), VALUE(other_key), NULL, NULL) == ROOK_OK);
    handler_saw_new_value = holds(&f, stopped_key, NEW_VALUE);
    sem_post(&has_stopped);
    await(&may_go_on);
}

static const struct slot *slot_of(uint64_t number)
{
    const struct flat_table *flat = &f.flat->base;
    struct key key;
    key_prepare(flat->shape, flat->secret, KEY(&f, number), &key);
    READ_SECTION();
    const struct flat_segment *segment = flat_of(current_segment(&flat->table, key.hash));
    return flat_locate(flat->shape, segment, &key).slot;
}

static void choose_a_straddling_slot(void)
{
    for (stopped_key = 0; stopped_key < KEYS; stopped_key++) {
        stopped_slot = slot_of(stopped_key);
        uintptr_t last_byte = (uintptr_t)stopped_slot->value + f.shape.value_size - 1;
        second_page = (void *)(last_byte - last_byte % page_size);
        if ((uintptr_t)stopped_slot->value < (uintptr_t)second_page)
            return;
    }
    fail_msg("no value straddles two pages");
}

static void put_new_value(void)
{
    require(rook_flat_put(f.flat, KEY(&f, stopped_key), VALUE(NEW_VALUE), NULL, NULL) == ROOK_OK);
}

static void stop_a_writer(void **state, struct task *writer)
{
    alarm(HANG_SECONDS);
    fixture_open(&f, shape_in(state),
                 (rook_options){.size = sizeof(rook_options), .capacity = KEYS, .seed = 1});
    insert_range(&f, 0, KEYS);
    choose_a_straddling_slot();

    struct sigaction once = {.sa_handler = stand_still, .sa_flags = (int)SA_RESETHAND};
    require(sigaction(SIGSEGV, &once, NULL) == 0);
    require(mprotect(second_page, page_size, PROT_READ) == 0);
    start(writer, put_new_value);
    await(&has_stopped);

    size_t last = f.shape.value_size / sizeof(uint64_t) - 1;
    assert_int_equal(stopped_slot->value[0], NEW_VALUE);
    assert_int_equal(stopped_slot->value[last], VALUE(stopped_key)[last]);
}

static void resume(struct task *writer)
{
    sem_post(&may_go_on);
    pthread_join(writer->thread, NULL);
}

static void require_current(rook_bytes key, const void *value, void *visits)
{
    require(number_of(&f, value) == (number_in(key) == stopped_key ? NEW_VALUE : number_in(key)));
    ++*(size_t *)visits;
}

static void require_every_read_sees_the_new_value(void)
{
    struct value seen;
    rook_bytes key = KEY(&f, stopped_key);
    require(holds(&f, stopped_key, NEW_VALUE));
    require(rook_flat_get_many(f.flat, &key, 1, &seen, NULL) && is_value(&f, &seen, NEW_VALUE));

    size_t visits = 0;
    scan_all(&f, require_current, &visits);
    rook_flat_sample(f.flat, KEYS, require_current, &visits);
    require(visits == 2 * KEYS && statistics_of(&f).entries == KEYS);
}

static void lookups_and_writers_of_other_keys_go_on(void **state)
{
    struct task writer;
    stop_a_writer(state, &writer);
    assert_true(handler_saw_new_value);
    for (uint64_t key = 0; key < KEYS; key++) {
        require(key == stopped_key ||
                rook_flat_put(f.flat, KEY(&f, key), VALUE(key), NULL, NULL) == ROOK_OK);
    }
    require_every_read_sees_the_new_value();
    resume(&writer);
    require_every_read_sees_the_new_value();
    fixture_close(&f);
}

static void add_one(void)
{
    require(rook_flat_add(f.flat, KEY(&f, stopped_key), VALUE(1), NULL) == ROOK_OK);
}

static void resize(void)
{
    require(rook_flat_reserve(f.flat, 4 * KEYS) == ROOK_OK);
}

static void writers_of_its_key_and_a_resize_sleep_until_it_goes_on(void **state)
{
    enum { WAITERS = 4 };
    struct task writer;
    struct task waiters[WAITERS];
    stop_a_writer(state, &writer);
    for (size_t i = 0; i < WAITERS; i++) {
        start(&waiters[i], i + 1 < WAITERS ? add_one : resize);
        await_sleep(&waiters[i]);
    }
    require_every_read_sees_the_new_value();

    resume(&writer);
    for (size_t i = 0; i < WAITERS; i++)
        pthread_join(waiters[i].thread, NULL);
    assert_true(holds(&f, stopped_key, NEW_VALUE + WAITERS - 1));
    fixture_close(&f);
}

/* It asks first for the very draft that the stopped writer has, and must leave that alone. */
static void write_another_table_then_read(void)
{
    struct fixture other;
    fixture_open(&other, f.shape, DEFAULTS);
    insert_range(&other, 0, 1);
    rook_usual_draft = head_draft(slot_head(stopped_slot));
    require(rook_flat_add(other.flat, KEY(&other, 0), VALUE(1), NULL) == ROOK_OK);
    require(holds(&other, 0, 1));
    require_every_read_sees_the_new_value();
}

static void a_forked_child_reads_the_value_that_it_will_never_finish(void **state)
{
    struct task writer;
    assert_int_equal(rook_barrier(), ROOK_OK); /* or the hooks could wait for the writer */
    stop_a_writer(state, &writer);
    pid_t child = fork();
    require(child >= 0);
    if (child == 0) {
        alarm(HANG_SECONDS);
        write_another_table_then_read();
        _exit(EXIT_SUCCESS);
    }
    int status = 0;
    assert_true(waitpid(child, &status, 0) == child && status == 0);
    resume(&writer);
    fixture_close(&f);
}

/* The test stands in for as many stopped writers as there are drafts. */
static void with_every_draft_taken_a_writer_sleeps_until_one_is_free(void **state)
{
    alarm(HANG_SECONDS);
    fixture_open(&f, shape_in(state), DEFAULTS);
    stopped_key = 0;
    insert_range(&f, 0, 1);
    for (size_t i = 1; i < DRAFTS; i++)
        rook_drafts[i].state += DRAFT_TAKEN;

    struct task writer;
    start(&writer, put_new_value);
    await_sleep(&writer);
    assert_true(holds(&f, 0, 0));
    rook_drafts[1].state -= DRAFT_TAKEN;
    pthread_join(writer.thread, NULL);
    assert_true(holds(&f, 0, NEW_VALUE));

    for (size_t i = 2; i < DRAFTS; i++)
        rook_drafts[i].state -= DRAFT_TAKEN;
    fixture_close(&f);
}

static unsigned draft_used;

static void put_and_note_the_draft(void)
{
    put_new_value();
    draft_used = rook_usual_draft;
}

static void threads_that_come_and_go_do_not_use_up_the_kept_drafts(void **state)
{
    fixture_open(&f, shape_in(state), DEFAULTS);
    stopped_key = 0;
    insert_range(&f, 0, 1);
    for (size_t i = 0; i < DRAFTS; i++) {
        struct task writer;
        start(&writer, put_and_note_the_draft);
        pthread_join(writer.thread, NULL);
        assert_in_range(draft_used, FIRST_KEPT_DRAFT, DRAFTS - 1);
    }
    fixture_close(&f);
}

#define ON_WIDE_VALUES(test) \
    SHAPE_TEST(test, "fixed", 16, 128, false), SHAPE_TEST(test, "long strings", 40, 128, true)

int main(void)
{
    page_size = (size_t)sysconf(_SC_PAGESIZE);
    require(sem_init(&has_stopped, 0, 0) == 0 && sem_init(&may_go_on, 0, 0) == 0);
    require(pthread_atfork(rook_before_fork, rook_after_fork_parent, rook_after_fork_child) == 0);
    const struct CMUnitTest tests[] = {
        ON_WIDE_VALUES(lookups_and_writers_of_other_keys_go_on),
        ON_WIDE_VALUES(writers_of_its_key_and_a_resize_sleep_until_it_goes_on),
        ON_WIDE_VALUES(a_forked_child_reads_the_value_that_it_will_never_finish),
        ON_WIDE_VALUES(with_every_draft_taken_a_writer_sleeps_until_one_is_free),
        SHAPE_TEST(threads_that_come_and_go_do_not_use_up_the_kept_drafts, "fixed", 16, 32, false),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
