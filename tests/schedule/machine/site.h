/* A place in the source at which the scheduled library passes a point. */
#ifndef TESTS_SCHEDULE_MACHINE_SITE_H
#define TESTS_SCHEDULE_MACHINE_SITE_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

enum site_kind { SITE_OTHER, SITE_LOAD, SITE_STORE, SITE_MODIFY };

struct site {
    const char *file;
    unsigned line;
    const char *function;
    const char *text;
    enum site_kind kind;
    memory_order order;
    bool reached;
};

/* The site of this very line. */
#define SITE_HERE(text, kind, order)                                                             \
    __extension__({                                                                              \
        static struct site here = {__FILE__, __LINE__, __func__, text, kind, order, false};      \
        static struct site *const listed __attribute__((used, section("atomic_sites"))) = &here; \
        &here;                                                                                   \
    })

/* Its file, from the top of the checkout. */
const char *site_file(const struct site *site);

#define SITE_FORMAT "%s:%u, %s()"
#define SITE_FIELDS(site) site_file(site), (site)->line, (site)->function

/* Where the scheduler may switch threads: the site's access comes next. */
void scheduler_point(struct site *site, const volatile void *address, size_t size, bool writes);

#endif
