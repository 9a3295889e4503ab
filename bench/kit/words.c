#include "cli/key_file.h"
#include "kit.h"

#include <stdlib.h>

bool bench_words_load(const char *path, struct bench_words *list)
{
    struct key_file *file = bench_allocate(1, sizeof *file);
    struct input_error error;
    if (key_file_load(path, file, &error)) {
        *list = (struct bench_words){file->lines, file->count, file};
        return true;
    }
    if (error.line)
        bench_complain("%s:%zu: %s", path, error.line, error.message);
    else
        bench_complain("%s: %s", path, error.message);
    free(file);
    *list = (struct bench_words){0};
    return false;
}

void bench_words_free(struct bench_words *list)
{
    if (list->storage)
        key_file_free(list->storage);
    free(list->storage);
    *list = (struct bench_words){0};
}
