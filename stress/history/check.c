/*
 * A depth-first search for an order in which the calls could have taken effect.
 *
 * A position is a set of calls taken, with the state that they leave. A call may be taken next if
 * it started before every untaken call ended, and what it saw admits the state. The search ends
 * once every call that returned is taken. These rules prune it, and none can lose the last order:
 *
 * 1. A position that led nowhere is not searched again. It is known by a 128-bit fingerprint.
 * 2. A call that only reads is taken as soon as it can be, with no alternative.
 * 3. Of two alike calls, one that starts and ends no later than the other goes first.
 * 4. A call that never returned is taken only if it makes a difference to the next one.
 * 5. A value is not overwritten while an untaken call saw it and none can bring it back. If no call
 *    can write it in the first place, there is no search.
 */
#include "history/check.h"

#include "base/random.h"
#include "cli/exit.h"
#include "model/reference.h"

#include <stdlib.h>

/* Bounds the memory of rule 1 to about 100 MB. */
enum { MOST_DEAD_ENDS = (1 << 21) - 1 };

struct fingerprint {
    uint64_t low, high;
};

struct node {
    const struct call *call;
    struct node *previous, *next; /* among the untaken, by start */
    const struct node *alike;     /* rule 3: goes before this one */
    bool only_reads;
    bool taken;
};

/* A call to try in a position. It stays on the stack while its consequences are searched. */
struct move {
    struct node *node;
    rook_state before;
    bool made;
};

struct search {
    struct node *nodes; /* by end, and then one that heads the list of the untaken */
    struct node *head;
    struct node *urgent; /* the untaken call that ends first, or `head` */
    rook_state state;
    struct fingerprint taken;

    struct move *moves;
    size_t move_count;
    size_t move_room;
    uint64_t steps;

    struct reference dead_ends; /* rule 1: from `low` to `high` */
    struct reference observers; /* rule 5: for a value, the untaken calls that must meet it */
    struct reference writers;   /* and those that may write it */
    uint64_t any_value_writers; /* and those that may write anything */
};

static int by_start(const void *a, const void *b)
{
    const struct call *first = (*(struct node *const *)a)->call;
    const struct call *second = (*(struct node *const *)b)->call;
    return (first > second) - (first < second);
}

static int by_end(const void *a, const void *b)
{
    return compare_numbers(((const struct node *)a)->call->end,
                           ((const struct node *)b)->call->end);
}

static int compare_states(rook_state a, rook_state b)
{
    return a.present && b.present ? compare_numbers(a.value, b.value) : a.present - b.present;
}

/* Zero if the calls differ only in their threads and times. */
static int compare_meanings(const struct call *a, const struct call *b)
{
    const int orders[] = {
        compare_numbers(a->operation.verb, b->operation.verb),
        compare_numbers(a->operation.operand, b->operation.operand),
        compare_states(a->operation.expected, b->operation.expected),
        compare_states(a->operation.desired, b->operation.desired),
        compare_numbers(a->before.kind, b->before.kind),
        compare_states(a->before.state, b->before.state),
    };
    for (size_t i = 0; i < sizeof orders / sizeof *orders; i++) {
        if (orders[i])
            return orders[i];
    }
    return 0;
}

static int by_meaning_and_start(const void *a, const void *b)
{
    int order =
        compare_meanings((*(struct node *const *)a)->call, (*(struct node *const *)b)->call);
    return order ? order : by_start(a, b);
}

static void relink(struct node *node)
{
    node->previous->next = node;
    node->next->previous = node;
}

static void link_by_start(struct node *head, struct node **nodes, size_t count)
{
    qsort(nodes, count, sizeof *nodes, by_start);
    head->previous = head->next = head;
    for (size_t i = 0; i < count; i++) {
        nodes[i]->previous = head->previous;
        nodes[i]->next = head;
        relink(nodes[i]);
    }
}

static void order_alike_calls(struct node **nodes, size_t count)
{
    qsort(nodes, count, sizeof *nodes, by_meaning_and_start);
    for (size_t i = 1; i < count; i++) {
        const struct call *earlier = nodes[i - 1]->call;
        if (compare_meanings(earlier, nodes[i]->call) == 0 && earlier->end <= nodes[i]->call->end)
            nodes[i]->alike = nodes[i - 1];
    }
}

static bool must_meet_a_value(const struct call *call)
{
    return call->end != NEVER && call->before.kind == SAW_EXACTLY && call->before.state.present;
}

/* Adds `change` to the counts of rule 5 that this call is part of. */
static void count_untaken(struct search *search, const struct node *node, int change)
{
    const struct call *call = node->call;
    const struct operation *operation = &call->operation;
    uint64_t delta = (uint64_t)change;

    if (must_meet_a_value(call))
        reference_add(&search->observers, call->before.state.value, delta);
    if (node->only_reads)
        return;
    if (operation->verb == VERB_ADD && call->before.kind != SAW_EXACTLY &&
        call->before.kind != SAW_ZERO_OR_ABSENT) {
        search->any_value_writers += delta;
        return;
    }
    /* `expected` is absent but for a cas, so every verb writes in this state. */
    rook_state met = call->before.kind == SAW_EXACTLY ? call->before.state : operation->expected;
    rook_state written = operation_result(operation, met);
    if (written.present)
        reference_add(&search->writers, written.value, delta);
}

static void begin_search(struct search *search, const struct call *calls, size_t count)
{
    struct node *nodes = must_allocate(count + 1, sizeof *nodes);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        bool only_reads = call_only_reads(&calls[i]);
        if (!only_reads || calls[i].end != NEVER)
            nodes[kept++] = (struct node){.call = &calls[i], .only_reads = only_reads};
    }
    qsort(nodes, kept, sizeof *nodes, by_end);
    *search = (struct search){.nodes = nodes, .head = &nodes[kept], .urgent = nodes};

    struct node **order = must_allocate(kept, sizeof *order);
    for (size_t i = 0; i < kept; i++) {
        order[i] = &nodes[i];
        count_untaken(search, &nodes[i], 1);
    }
    link_by_start(search->head, order, kept);
    order_alike_calls(order, kept);
    free(order);
}

static void end_search(struct search *search)
{
    free(search->nodes);
    free(search->moves);
    reference_clear(&search->dead_ends);
    reference_clear(&search->observers);
    reference_clear(&search->writers);
}

/* Folds two random words, drawn from `seed`, into a fingerprint or out of it again. */
static void toggle(struct fingerprint *fingerprint, uint64_t seed)
{
    fingerprint->low ^= random_next(&seed);
    fingerprint->high ^= random_next(&seed);
}

static struct fingerprint position_of(const struct search *search)
{
    struct fingerprint position = search->taken;
    if (search->state.present) {
        toggle(&position, search->state.value);
        position.high++; /* so that a value never passes for the node with the same seed */
    }
    return position;
}

static bool is_dead_end(const struct search *search)
{
    struct fingerprint position = position_of(search);
    return same_state(reference_get(&search->dead_ends, position.low), holding(position.high));
}

static void note_dead_end(struct search *search)
{
    struct fingerprint position = position_of(search);
    if (search->dead_ends.size < MOST_DEAD_ENDS)
        reference_set(&search->dead_ends, position.low, holding(position.high));
}

static void set_taken(struct search *search, struct node *node, bool taken)
{
    uint64_t place = (uint64_t)(node - search->nodes);
    node->taken = taken;
    toggle(&search->taken, random_next(&place));
    count_untaken(search, node, taken ? -1 : 1);
}

static void make_move(struct search *search, struct move *move)
{
    struct node *node = move->node;
    move->made = true;
    set_taken(search, node, true);
    node->previous->next = node->next;
    node->next->previous = node->previous;
    search->state = operation_result(&node->call->operation, move->before);
    while (search->urgent->taken)
        search->urgent++;
}

static void undo_move(struct search *search, const struct move *move)
{
    set_taken(search, move->node, false);
    relink(move->node);
    search->state = move->before;
    if (move->node < search->urgent)
        search->urgent = move->node;
}

/* Rule 4: whether `call` would have done the same without the `last` move. */
static bool wastes(const struct search *search, const struct move *last, const struct call *call)
{
    return last && last->node->call->end == NEVER && sighting_admits(call->before, last->before) &&
           same_state(operation_result(&call->operation, last->before),
                      operation_result(&call->operation, search->state));
}

static bool may_be_written(const struct search *search, uint64_t value)
{
    return search->any_value_writers || reference_get(&search->writers, value).value;
}

/* Rule 5: whether overwriting the present value would leave a call with no way to meet it. */
static bool strands_an_observer(const struct search *search, const struct call *overwriter)
{
    uint64_t value = search->state.value;
    return search->state.present &&
           reference_get(&search->observers, value).value > must_meet_a_value(overwriter) &&
           !may_be_written(search, value);
}

static bool is_worth_trying(const struct search *search, const struct move *last,
                            const struct node *node)
{
    const struct call *call = node->call;
    if ((node->alike && !node->alike->taken) || wastes(search, last, call))
        return false;
    if (same_state(operation_result(&call->operation, search->state), search->state))
        return call->end != NEVER;
    return !strands_an_observer(search, call);
}

static void push_move(struct search *search, struct node *node)
{
    search->moves =
        must_extend(search->moves, search->move_count, &search->move_room, sizeof *search->moves);
    search->moves[search->move_count++] = (struct move){.node = node, .before = search->state};
}

static int most_urgent_last(const void *a, const void *b)
{
    const struct node *first = ((const struct move *)a)->node;
    const struct node *second = ((const struct move *)b)->node;
    return (first < second) - (first > second);
}

/* Stacks the moves of the present position, which `last` led to. */
static void push_moves(struct search *search, const struct move *last)
{
    size_t first = search->move_count;
    uint64_t deadline = search->urgent->call->end;

    for (struct node *node = search->head->next;
         node != search->head && node->call->start <= deadline; node = node->next) {
        search->steps++;
        if (!sighting_admits(node->call->before, search->state))
            continue;
        if (node->only_reads) {
            search->move_count = first;
            push_move(search, node);
            return;
        }
        if (is_worth_trying(search, last, node))
            push_move(search, node);
    }
    if (search->move_count > first + 1)
        qsort(search->moves + first, search->move_count - first, sizeof *search->moves,
              most_urgent_last);
}

static bool is_complete(const struct search *search)
{
    return search->urgent == search->head || search->urgent->call->end == NEVER;
}

static bool some_value_has_no_writer(const struct search *search)
{
    for (const struct node *node = search->nodes; node != search->head; node++) {
        if (must_meet_a_value(node->call) &&
            !may_be_written(search, node->call->before.state.value))
            return true;
    }
    return false;
}

static enum verdict run_search(struct search *search, uint64_t budget)
{
    if (is_complete(search))
        return LINEARIZABLE;
    if (some_value_has_no_writer(search))
        return NOT_LINEARIZABLE;

    for (push_moves(search, NULL); search->move_count;) {
        struct move *top = &search->moves[search->move_count - 1];
        if (top->made) {
            note_dead_end(search);
            undo_move(search, top);
            search->move_count--;
            continue;
        }
        if (search->steps > budget)
            return UNDECIDED;
        make_move(search, top);
        if (is_complete(search))
            return LINEARIZABLE;
        struct move last = *top; /* the stack may move */
        if (!is_dead_end(search))
            push_moves(search, &last);
    }
    return NOT_LINEARIZABLE;
}

enum verdict check_one_key(const struct call *calls, size_t count, uint64_t *budget)
{
    struct search search;
    begin_search(&search, calls, count);
    enum verdict verdict = run_search(&search, *budget);
    *budget -= search.steps < *budget ? search.steps : *budget;
    end_search(&search);
    return verdict;
}

enum verdict history_check(struct history *history, uint64_t budget, uint64_t *key)
{
    enum verdict worst = LINEARIZABLE;
    history_sort(history);

    for (size_t first = 0, end = 0; first < history->count; first = end) {
        const struct call *calls = &history->calls[first];
        while (end < history->count && history->calls[end].operation.key == calls->operation.key)
            end++;

        uint64_t steps = budget;
        enum verdict verdict = check_one_key(calls, end - first, &steps);
        if (verdict == LINEARIZABLE)
            continue;
        *key = calls->operation.key;
        worst = verdict;
        if (verdict == NOT_LINEARIZABLE)
            break;
    }
    return worst;
}
