#include "sync/lock.h"
#include "support/test.h"
#include "sync/ticket_lock.h"

#include <sys/syscall.h>
#include <unistd.h>

enum { THREADS = 32, ROUNDS = 5000, QUEUED = TURN_WORDS + 10 };

struct guarded {
    struct lock lock;
    size_t count;
    atomic_long waiter;
};

static void count_under_lock(size_t thread, void *context)
{
    (void)thread;
    struct guarded *guarded = context;
    for (int i = 0; i < ROUNDS; i++) {
        lock_acquire(&guarded->lock);
        guarded->count++;
        lock_release(&guarded->lock);
    }
}

static void lock_excludes_a_crowd(void **state)
{
    (void)state;
    struct guarded guarded = {0};
    run_threads(THREADS, count_under_lock, &guarded);
    assert_int_equal(guarded.count, THREADS * ROUNDS);
}

static bool is_asleep(long thread)
{
    char path[64];
    char status = 0;
    (void)snprintf(path, sizeof path, "/proc/self/task/%ld/stat", thread);
    FILE *file = fopen(path, "r");
    require(file && fscanf(file, "%*s %*s %c", &status) == 1);
    (void)fclose(file);
    return status == 'S';
}

static void wait_or_release(size_t thread, void *context)
{
    struct guarded *guarded = context;
    if (thread == 0) {
        guarded->waiter = syscall(SYS_gettid);
        lock_acquire(&guarded->lock);
        guarded->count++;
    } else {
        while (guarded->lock.state != LOCK_CONTENDED || !is_asleep(guarded->waiter))
            continue;
    }
    lock_release(&guarded->lock);
}

static void waiter_sleeps_and_is_woken(void **state)
{
    (void)state;
    struct guarded guarded = {0};
    lock_acquire(&guarded.lock);
    run_threads(2, wait_or_release, &guarded);
    assert_int_equal(guarded.count, 1);
}

struct queued {
    struct ticket_lock lock;
    size_t served;
};

/* Thread 0 holds the lock until the rest have queued up in turn, and then asks for it again. */
static void queue_up(size_t thread, void *context)
{
    struct queued *queued = context;
    size_t place = thread == 0 ? QUEUED : thread;
    while (queued->lock.tickets < place)
        rook_wait_nap(1000);
    if (thread == 0)
        ticket_lock_release(&queued->lock);
    ticket_lock_acquire(&queued->lock);
    require(ticket_lock_is_held(&queued->lock) && ++queued->served == place);
    ticket_lock_release(&queued->lock);
}

static void ticket_lock_serves_threads_in_order(void **state)
{
    (void)state;
    struct queued queued = {0};
    ticket_lock_acquire(&queued.lock);
    run_threads(QUEUED, queue_up, &queued);
    assert_int_equal(queued.served, QUEUED);
    assert_false(ticket_lock_is_held(&queued.lock));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lock_excludes_a_crowd),
        cmocka_unit_test(waiter_sleeps_and_is_woken),
        cmocka_unit_test(ticket_lock_serves_threads_in_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
