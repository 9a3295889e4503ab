/* Saving beside other threads. */
#include "save/files.h"
#include "save/forgery.h"

#include "base/little_endian.h"

#include <stdatomic.h>

enum { LASTING = 3000, PASSING = 9000, SAVES = 4 };

struct race {
    struct subject subject;
    _Atomic uint32_t round; /* every lasting key has this version, or the next */
    atomic_bool over;
};

/* Each round rewrites the lasting keys, and makes the table grow or shrink with the others. */
static void write_in_rounds(struct race *race)
{
    for (uint32_t round = 1; !race->over; race->round = round++) {
        for (size_t i = 0; i < PASSING; i++) {
            require(subject_put(race->subject, i % LASTING, round) == ROOK_OK);
            if (round % 2)
                require(subject_put(race->subject, LASTING + i, round) == ROOK_OK);
            else
                subject_remove(race->subject, LASTING + i);
        }
    }
}

static size_t records_in_file(void)
{
    struct contents file = read_contents(PATH);
    size_t records = 0;
    for (size_t at = AT_FIRST_BLOCK; at < file.size; at = end_of_block(file.bytes, at))
        records += load_32(file.bytes + at + sizeof(uint32_t));
    free(file.bytes);
    return records;
}

static void save_and_check(struct race *race)
{
    uint32_t oldest = race->round;
    require(subject_save(race->subject, PATH) == ROOK_OK);
    uint32_t newest = race->round + 1;

    struct subject loaded;
    require(subject_load(race->subject.kind, NULL, PATH, &loaded) == ROOK_OK);
    size_t found = 0;
    for (size_t i = 0; i < LASTING + PASSING; i++) {
        uint32_t version = 0;
        bool present = subject_get(loaded, i, &version);
        require(i >= LASTING || (present && version >= oldest && version <= newest));
        found += present;
    }
    require(subject_usage(loaded).entries == found && records_in_file() == found);
    subject_destroy(loaded);
}

static void write_or_save(size_t index, void *context)
{
    struct race *race = context;
    if (index == 0)
        write_in_rounds(race);
    for (size_t i = 0; index == 1 && i < SAVES; i++)
        save_and_check(race);
    race->over = true;
}

static void a_save_beside_a_writer_has_each_lasting_key_once(void **state)
{
    struct race race = {.subject = subject_create(kind_of(state), NULL, LASTING)};
    run_threads(2, write_or_save, &race);
    subject_destroy(race.subject);
}

static void save_then_load(size_t index, void *context)
{
    (void)index;
    const struct subject *subject = context;
    for (size_t i = 0; i < SAVES; i++) {
        require(subject_save(*subject, PATH) == ROOK_OK);
        require(try_to_load(subject->kind, NULL, PATH, LASTING) == ROOK_OK);
    }
}

static void the_file_is_whole_while_threads_save_to_one_path(void **state)
{
    struct subject subject = subject_create(kind_of(state), NULL, LASTING);
    run_threads(3, save_then_load, &subject);
    subject_destroy(subject);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_EACH_KIND(a_save_beside_a_writer_has_each_lasting_key_once),
        KIND_TEST(the_file_is_whole_while_threads_save_to_one_path, "map", MAP),
    };
    return cmocka_run_group_tests(tests, enter_new_directory, leave_directory);
}
