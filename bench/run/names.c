#include "run/names.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

enum { LONGEST_CHOICES = 512 };

struct list split_list(const char *option, const char *text)
{
    struct list list = {.storage = bench_allocate(strlen(text) + 1, 1)};
    memcpy(list.storage, text, strlen(text) + 1);
    char *rest = NULL;
    for (char *item = strtok_r(list.storage, ", ", &rest); item;
         item = strtok_r(NULL, ", ", &rest)) {
        if (list.count == MOST_ITEMS)
            bench_misuse("--%s takes at most %d items", option, MOST_ITEMS);
        list.items[list.count++] = item;
    }
    if (list.count == 0)
        bench_misuse("--%s needs at least one item", option);
    return list;
}

size_t choose(const char *kind, const char *name, const char *(*name_at)(size_t index))
{
    char choices[LONGEST_CHOICES] = "";
    for (size_t i = 0; name_at(i); i++) {
        if (strcmp(name, name_at(i)) == 0)
            return i;
        size_t used = strlen(choices);
        (void)snprintf(choices + used, sizeof choices - used, "%s%s", i ? ", " : "", name_at(i));
    }
    bench_misuse("no %s '%s'; this build has %s", kind, name, choices);
}

const struct contender *find_contender(const char *name)
{
    for (const struct contender *contender = contenders; contender->name; contender++) {
        if (strcmp(contender->name, name) == 0)
            return contender;
    }
    return NULL;
}

static const char *contender_name(size_t index)
{
    return contenders[index].name;
}

const struct contender *choose_contender(const char *name)
{
    return &contenders[choose("contender", name, contender_name)];
}

static const char *workload_name(size_t index)
{
    return index < WORKLOADS ? workloads[index].name : NULL;
}

const struct workload *choose_workload(const char *name)
{
    return &workloads[choose("workload", name, workload_name)];
}

struct bench_words choose_words(const char *path)
{
    struct stat file;
    if (strcmp(path, "-") == 0 || (stat(path, &file) == 0 && !S_ISREG(file.st_mode)))
        bench_misuse("--words takes a regular file, because each run reads it anew");
    struct bench_words list;
    if (!bench_words_load(path, &list))
        bench_misuse("name a word list with --words, or install Debian's wamerican-huge");
    for (size_t i = 0; i < list.count; i++) {
        if (list.words[i].size > LONGEST_WORD)
            bench_misuse("%s has a line of more than %d bytes", path, LONGEST_WORD);
    }
    return list;
}
