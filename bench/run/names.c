#include "run/names.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

enum { LONGEST_CHOICES = 512 };

struct list split_list(const char *option, const char *text)
{
    struct list list = {.storage = must_allocate(strlen(text) + 1, 1)};
    memcpy(list.storage, text, strlen(text) + 1);
    char *rest = NULL;
    for (char *item = strtok_r(list.storage, ", ", &rest); item;
         item = strtok_r(NULL, ", ", &rest)) {
        if (list.count == MOST_ITEMS)
            quit(EXIT_USAGE, "--%s takes at most %d items", option, MOST_ITEMS);
        list.items[list.count++] = item;
    }
    if (list.count == 0)
        quit(EXIT_USAGE, "--%s needs at least one item", option);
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
    quit(EXIT_USAGE, "no %s '%s'; this build has %s", kind, name, choices);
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

/* The word list is no choice: its workloads bring it with them. */
static const char *shape_name(size_t index)
{
    index += index >= SHAPE_WORD_LIST;
    return index < SHAPES ? shape_names[index] : NULL;
}

enum shape choose_shape(const char *name)
{
    size_t index = choose("shape", name, shape_name);
    return (enum shape)(index + (index >= SHAPE_WORD_LIST));
}

struct key_file choose_words(const char *path)
{
    struct stat file;
    if (strcmp(path, "-") == 0 || (stat(path, &file) == 0 && !S_ISREG(file.st_mode)))
        quit(EXIT_USAGE, "--words takes a regular file, because each run reads it anew");
    struct key_file list;
    struct input_error error;
    if (!key_file_load(path, &list, &error)) {
        if (strcmp(path, BENCH_WORDS_PATH) == 0)
            complain("name a word list with --words, or install Debian's wamerican-huge");
        refuse_file(path, &error);
    }
    for (size_t i = 0; i < list.count; i++) {
        if (list.lines[i].size > LONGEST_WORD)
            quit(EXIT_USAGE, "%s has a line of more than %d bytes", path, LONGEST_WORD);
    }
    return list;
}

void note_unused(const char *option, const char *item)
{
    complain("note: %s%s%s applies to nothing that is measured here", option, item ? " " : "",
             item ? item : "");
}
