#include "schedule/memory/orders.h"

#include "cli/exit.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { NAME_BYTES = 160 };

/* NOLINTNEXTLINE(bugprone-reserved-identifier): the linker's names for the ends of a section */
extern struct site *const __start_atomic_sites[], *const __stop_atomic_sites[];

static const char *const order_names[] = {"relaxed", "consume", "acquire",
                                          "release", "acq_rel", "seq_cst"};

static struct site *announced;
static bool prints_reached;
static bool loses_only_sc;

/* A bit for each order that is one step weaker than the site's. */
static unsigned weaker_orders(const struct site *site)
{
    static const memory_order below_seq_cst[] = {[SITE_LOAD] = memory_order_acquire,
                                                 [SITE_STORE] = memory_order_release,
                                                 [SITE_MODIFY] = memory_order_acq_rel};
    if (site->order == memory_order_relaxed || strncmp(site_file(site), "src/", 4) != 0)
        return 0;
    if (site->order == memory_order_seq_cst)
        return 1U << below_seq_cst[site->kind];
    if (site->order == memory_order_acq_rel)
        return 1U << memory_order_acquire | 1U << memory_order_release;
    return 1U << memory_order_relaxed;
}

/* Lists the site's weakenings, or else makes the `wanted` one and returns whether it has. */
static bool weaken(struct site *site, const char *wanted)
{
    for (memory_order order = memory_order_relaxed; order < memory_order_seq_cst; order++) {
        if (!(weaker_orders(site) & 1U << order))
            continue;
        char name[NAME_BYTES];
        snprintf(name, sizeof name, "%s:%u:%s", site_file(site), site->line, order_names[order]);
        if (!wanted) {
            printf("%s %s() %s %s\n", name, site->function, order_names[site->order], site->text);
        } else if (strcmp(name, wanted) == 0) {
            loses_only_sc = site->order == memory_order_seq_cst;
            site->order = order;
            return true;
        }
    }
    return false;
}

__attribute__((constructor)) static void read_environment(void)
{
    const char *wanted = getenv("ROOKERY_WEAKEN");
    const char *report = getenv("ROOKERY_ORDERS");
    bool lists = report && strcmp(report, "list") == 0;
    prints_reached = report && strcmp(report, "reached") == 0;
    if (report && !lists && !prints_reached)
        quit(EXIT_USAGE, "ROOKERY_ORDERS must be 'list' or 'reached'");
    if (!lists && !wanted)
        return;

    bool found = false;
    for (struct site *const *link = __start_atomic_sites; link < __stop_atomic_sites; link++)
        found |= weaken(*link, lists ? NULL : wanted);
    if (lists)
        exit(EXIT_OK);
    if (!found)
        quit(EXIT_USAGE, "ROOKERY_WEAKEN=%s is not one of ROOKERY_ORDERS=list", wanted);
}

void orders_announce(struct site *site)
{
    site->reached = true;
    announced = site->kind == SITE_OTHER ? NULL : site;
}

bool orders_await_access(void)
{
    return announced != NULL;
}

memory_order orders_take(int order)
{
    const struct site *site = announced;
    announced = NULL;
    return site ? site->order : (memory_order)order;
}

bool orders_lose_only_sc(void)
{
    return loses_only_sc;
}

void orders_print_reached(const char *name)
{
    if (!prints_reached)
        return;
    for (struct site *const *link = __start_atomic_sites; link < __stop_atomic_sites; link++) {
        if ((*link)->reached && weaker_orders(*link))
            printf("reached %s:%u %s\n", site_file(*link), (*link)->line, name);
        (*link)->reached = false;
    }
}
