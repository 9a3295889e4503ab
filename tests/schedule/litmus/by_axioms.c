/*
 * An execution is a choice of the store that each access reads (rf) and of an order for the stores
 * to each word (mo). With the program's order (sb) they give the other relations, which have their
 * usual names: rb is "reads before", sw "synchronises with" and hb "happens before".
 */
#include "schedule/litmus/by_axioms.h"

#include <stdint.h>

/* After the steps come the stores of the words' first values. */
enum { FIRST_STORE = LITMUS_STEPS, EVENTS = LITMUS_STEPS + LITMUS_WORDS };

typedef uint16_t event_set;

struct relation {
    event_set from[EVENTS];
};

struct search {
    const struct litmus *litmus;
    unsigned departures;
    struct outcomes *outcomes;
    event_set reads, writes, fences, acquires, releases, sequential;
    struct relation sb;
    struct relation same_word;

    unsigned source[LITMUS_STEPS];
    unsigned order[LITMUS_WORDS][EVENTS];
    unsigned stores[LITMUS_WORDS];
};

static event_set just(size_t event)
{
    return (event_set)(1U << event);
}

static struct relation among(event_set events)
{
    struct relation identity;
    for (unsigned i = 0; i < EVENTS; i++)
        identity.from[i] = events & just(i);
    return identity;
}

static struct relation either(struct relation a, struct relation b)
{
    for (unsigned i = 0; i < EVENTS; i++)
        a.from[i] |= b.from[i];
    return a;
}

static struct relation keep(struct relation a, struct relation b, bool if_in_b)
{
    for (unsigned i = 0; i < EVENTS; i++)
        a.from[i] &= if_in_b ? b.from[i] : (event_set)~b.from[i];
    return a;
}

static struct relation then(struct relation a, struct relation b)
{
    struct relation both = {{0}};
    for (unsigned i = 0; i < EVENTS; i++) {
        for (unsigned left = a.from[i]; left; left &= left - 1)
            both.from[i] |= b.from[__builtin_ctz(left)];
    }
    return both;
}

static struct relation perhaps(struct relation a)
{
    return either(a, among(UINT16_MAX));
}

static struct relation closure(struct relation a)
{
    for (unsigned via = 0; via < EVENTS; via++) {
        for (unsigned i = 0; i < EVENTS; i++)
            a.from[i] |= a.from[i] & just(via) ? a.from[via] : 0;
    }
    return a;
}

static bool is_irreflexive(struct relation a)
{
    for (unsigned i = 0; i < EVENTS; i++) {
        if (a.from[i] & just(i))
            return false;
    }
    return true;
}

static struct relation synchronises_with(const struct search *search, struct relation rf,
                                         struct relation mo)
{
    struct relation sequence = then(rf, among(search->writes));
    if (search->departures & OWN_STORES_CONTINUE_A_RELEASE)
        sequence = either(sequence, keep(keep(mo, then(mo, mo), false), search->sb, true));
    struct relation fence = among(search->fences);
    struct relation release = then(among(search->releases), perhaps(then(fence, search->sb)));
    struct relation acquire = then(perhaps(then(search->sb, fence)), among(search->acquires));
    return then(then(release, perhaps(closure(sequence))), then(rf, acquire));
}

/* What the single order of sequentially consistent events must agree with. */
static struct relation sc_constraints(const struct search *search, struct relation hb,
                                      struct relation mo_rb, struct relation coherence)
{
    struct relation elsewhere = keep(search->sb, search->same_word, false);
    struct relation before = either(either(search->sb, then(elsewhere, then(hb, elsewhere))),
                                    either(keep(hb, search->same_word, true), mo_rb));
    struct relation fence = among(search->sequential & search->fences);
    struct relation from = among(search->sequential);
    struct relation to = from;
    if (!(search->departures & SC_FENCES_IGNORE_SC_ACCESSES)) {
        from = either(from, then(fence, hb));
        to = either(to, then(hb, fence));
    }
    struct relation between_fences = either(hb, then(hb, then(coherence, hb)));
    return either(then(from, then(before, to)), then(fence, then(between_fences, fence)));
}

static bool is_consistent(const struct search *search)
{
    struct relation rf = {{0}};
    struct relation read_from = {{0}};
    struct relation mo = {{0}};
    for (unsigned i = 0; i < search->litmus->count; i++) {
        if (search->reads & just(i)) {
            rf.from[search->source[i]] |= just(i);
            read_from.from[i] = just(search->source[i]);
        }
    }
    for (unsigned word = 0; word < LITMUS_WORDS; word++) {
        for (unsigned i = 1; i < search->stores[word]; i++)
            mo.from[search->order[word][i - 1]] = just(search->order[word][i]);
    }
    mo = closure(mo);
    struct relation rb = keep(then(read_from, mo), among(UINT16_MAX), false);
    struct relation coherence = closure(either(rf, either(mo, rb)));
    if (!is_irreflexive(coherence)) /* an exchange is not atomic */
        return false;
    struct relation hb = closure(either(search->sb, synchronises_with(search, rf, mo)));
    if (!is_irreflexive(then(hb, perhaps(coherence))))
        return false;

    struct relation sc = sc_constraints(search, hb, either(mo, rb), coherence);
    struct relation executed = either(search->sb, rf);
    if (search->departures & SC_IN_EXECUTION_ORDER)
        executed = either(executed, sc);
    if (search->departures & STORES_IN_EXECUTION_ORDER)
        executed = either(executed, mo);
    if (search->departures & LOADS_MISS_ONE_STORE_AT_MOST)
        executed = either(executed, then(read_from, then(mo, mo)));
    return is_irreflexive(closure(sc)) && is_irreflexive(closure(executed));
}

static int value_of(const struct search *search, unsigned store)
{
    return store >= FIRST_STORE ? 0 : (int)search->litmus->steps[store].value;
}

static void note_outcome(const struct search *search)
{
    int read[LITMUS_STEPS];
    int last[LITMUS_WORDS];
    for (unsigned i = 0; i < search->litmus->count; i++)
        read[i] = value_of(search, search->source[i]);
    for (unsigned word = 0; word < LITMUS_WORDS; word++)
        last[word] = value_of(search, search->order[word][search->stores[word] - 1]);
    outcomes_add(search->outcomes, search->litmus, read, last);
}

/* NOLINTBEGIN(misc-no-recursion): once for each step */

static void choose_sources(struct search search, unsigned step)
{
    if (step == search.litmus->count) {
        if (is_consistent(&search))
            note_outcome(&search);
        return;
    }
    unsigned word = search.litmus->steps[step].word;
    for (unsigned i = 0; i < (search.reads & just(step) ? search.stores[word] : 1); i++) {
        search.source[step] = search.order[word][i];
        choose_sources(search, step + 1);
    }
}

static void choose_orders(struct search search, unsigned step)
{
    while (step < search.litmus->count && !(search.writes & just(step)))
        step++;
    if (step == search.litmus->count) {
        choose_sources(search, 0);
        return;
    }
    unsigned word = search.litmus->steps[step].word;
    for (unsigned place = search.stores[word]++; place > 0; place--) {
        search.order[word][place] = step;
        choose_orders(search, step + 1);
        search.order[word][place] = search.order[word][place - 1];
    }
}

/* NOLINTEND(misc-no-recursion) */

static void describe_step(struct search *search, size_t index)
{
    const struct litmus_step *step = &search->litmus->steps[index];
    event_set event = just(index);
    search->reads |= step->instruction == LOAD || step->instruction == EXCHANGE ? event : 0;
    search->writes |= step->instruction == STORE || step->instruction == EXCHANGE ? event : 0;
    search->fences |= step->instruction == FENCE ? event : 0;
    search->acquires |= step->instruction != STORE && order_for(LOAD, step->order) ? event : 0;
    search->releases |= step->instruction != LOAD && order_for(STORE, step->order) ? event : 0;
    search->sequential |= step->order == SEQ_CST ? event : 0;

    for (size_t i = 0; i < search->litmus->count; i++) {
        const struct litmus_step *other = &search->litmus->steps[i];
        if (i > index && other->thread == step->thread)
            search->sb.from[index] |= just(i);
        if (step->instruction != FENCE && other->instruction != FENCE && other->word == step->word)
            search->same_word.from[index] |= just(i);
    }
}

void outcomes_by_axioms(const struct litmus *litmus, unsigned departures, struct outcomes *outcomes)
{
    struct search search = {.litmus = litmus, .departures = departures, .outcomes = outcomes};
    for (size_t i = 0; i < litmus->count; i++)
        describe_step(&search, i);
    for (unsigned word = 0; word < LITMUS_WORDS; word++)
        search.order[word][search.stores[word]++] = FIRST_STORE + word;
    outcomes->count = 0;
    choose_orders(search, 0);
}
