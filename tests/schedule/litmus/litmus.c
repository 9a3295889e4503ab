#include "schedule/litmus/litmus.h"

#include "support/test.h"

#include <fnmatch.h>
#include <string.h>

static const char *const instruction_names[] = {"load", "store",      "exchange", "fence",
                                                "cas",  "pair-cas",   "read",     "write",
                                                "if",   "membarrier", "barrier",  NULL};
static const char *const order_names[] = {"relaxed", "consume", "acquire", "release",
                                          "acq_rel", "seq_cst", NULL};

static unsigned index_of(const char *word, const char *const *names)
{
    for (unsigned i = 0;; i++) {
        require(names[i]);
        if (strcmp(word, names[i]) == 0)
            return i;
    }
}

enum order order_for(enum instruction instruction, enum order order)
{
    if (instruction == LOAD)
        return order == ACQ_REL ? ACQUIRE : order == RELEASE ? RELAXED : order;
    if (instruction == STORE)
        return order == ACQ_REL ? RELEASE : order == ACQUIRE ? RELAXED : order;
    return order;
}

static struct litmus_step parse_step(char *text, unsigned thread, enum order strength)
{
    struct litmus_step step = {.thread = thread};
    step.instruction = index_of(strtok_r(text, " ", &text), instruction_names);
    for (const char *word; (word = strtok_r(text, " ", &text));) {
        if (*word == 'x' || *word == 'y')
            step.word = (unsigned)(*word - 'x');
        else if (*word >= '0' && *word <= '9')
            step.value = (unsigned)(*word - '0');
        else if (*word == '*')
            step.order = order_for(step.instruction, strength);
        else
            step.order = index_of(word, order_names);
    }
    return step;
}

struct litmus litmus_parse(const char *text, enum order strength)
{
    struct litmus litmus = {.count = 0};
    char *copy = strdup(text);
    require(copy);
    for (char *rest = copy, *thread; (thread = strsep(&rest, "|")); litmus.threads++) {
        for (char *step; (step = strsep(&thread, ";"));) {
            require(litmus.count < LITMUS_STEPS && litmus.threads < LITMUS_THREADS);
            litmus.steps[litmus.count++] = parse_step(step, litmus.threads, strength);
        }
    }
    free(copy);
    return litmus;
}

void litmus_print(const struct litmus *litmus)
{
    for (size_t i = 0; i < litmus->count; i++) {
        const struct litmus_step *step = &litmus->steps[i];
        printf("%s%s",
               i == 0                            ? ""
               : step[-1].thread == step->thread ? "; "
                                                 : " | ",
               instruction_names[step->instruction]);
        if (step->instruction != FENCE)
            printf(" %c", 'x' + step->word);
        if (step->instruction != FENCE && step->instruction != LOAD)
            printf(" %u", step->value);
        printf(" %s", order_names[step->order]);
    }
    putchar('\n');
}

void outcomes_add(struct outcomes *outcomes, const struct litmus *litmus, const int *read,
                  const int last[LITMUS_WORDS])
{
    require(outcomes->count < MAX_OUTCOMES);
    char *text = outcomes->texts[outcomes->count];
    char *end = text;
    for (size_t i = 0; i < litmus->count; i++) {
        enum instruction instruction = litmus->steps[i].instruction;
        if (instruction != STORE && instruction != FENCE && instruction <= PAIR_CAS)
            *end++ = (char)(read[i] < 0 ? '-' : '0' + read[i]);
    }
    *end++ = ' ';
    for (size_t i = 0; i < LITMUS_WORDS; i++)
        *end++ = (char)('0' + last[i]);
    *end = '\0';

    size_t first = 0;
    while (strcmp(outcomes->texts[first], text) != 0)
        first++;
    outcomes->count += first == outcomes->count;
}

bool outcomes_have(const struct outcomes *outcomes, const char *pattern)
{
    for (size_t i = 0; i < outcomes->count; i++) {
        if (fnmatch(pattern, outcomes->texts[i], 0) == 0)
            return true;
    }
    return false;
}
