/* tinycdb, which writes a file, without a sync, and maps it. */
#include "perfect/contender.h"

#include <cdb.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

/* Outside its index, a cdb file has only the entries and two sizes for each. */
enum { SIZES_BYTES = 8 };

struct table {
    struct cdb cdb;
    struct footprint footprint;
};

static bool write_entries(int file, const struct workload *workload)
{
    struct cdb_make maker;
    bool written = cdb_make_start(&maker, file) == 0;
    for (size_t i = 0; written && i < workload->count; i++) {
        rook_bytes key = workload->keys[i];
        rook_bytes value = workload->values[i];
        written = cdb_make_add(&maker, key.data, (unsigned)key.size, value.data,
                               (unsigned)value.size) == 0;
    }
    return written && cdb_make_finish(&maker) == 0;
}

static void *build(const struct workload *workload, const char *path)
{
    struct table *table = must_allocate(1, sizeof *table);
    int file = open(path, O_RDWR | O_CREAT | O_EXCL, S_IRUSR | S_IWUSR);
    if (file < 0 || unlink(path) != 0 || !write_entries(file, workload) ||
        cdb_init(&table->cdb, file) != 0)
        quit(EXIT_REFUSED, "%s: %s", path, strerror(errno));

    size_t bytes = (size_t)lseek(file, 0, SEEK_END);
    table->footprint =
        (struct footprint){bytes - workload->bytes - workload->count * SIZES_BYTES, bytes};
    return table;
}

static void destroy(void *context)
{
    struct table *table = context;
    int file = cdb_fileno(&table->cdb);
    cdb_free(&table->cdb);
    close(file);
    free(table);
}

static struct footprint footprint(const void *table)
{
    return ((const struct table *)table)->footprint;
}

static const void *find(void *context, rook_bytes key)
{
    struct cdb *cdb = &((struct table *)context)->cdb;
    return cdb_find(cdb, key.data, (unsigned)key.size) > 0 ? cdb_getdata(cdb) : NULL;
}

static uint64_t look_up_singly(void *table, const struct queries *queries)
{
    return sum_values(table, queries, find);
}

const struct contender cdb_contender = {"tinycdb", build, destroy, footprint, look_up_singly, NULL};
