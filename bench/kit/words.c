#include "kit.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LARGEST_LIST = 256 << 20 };

static int compare_words(const void *left, const void *right)
{
    const rook_bytes *a = left;
    const rook_bytes *b = right;
    if (a->size != b->size)
        return a->size < b->size ? -1 : 1;
    return memcmp(a->data, b->data, a->size);
}

static void split_lines(const char *text, const char *end, struct bench_words *list)
{
    size_t lines = 1;
    for (const char *at = text; at < end; at++)
        lines += *at == '\n';
    list->words = bench_allocate(lines, sizeof *list->words);
    for (const char *at = text; at < end; at++) {
        const char *start = at;
        while (at < end && *at != '\n')
            at++;
        size_t size = (size_t)(at - start) - (at > start && at[-1] == '\r');
        if (size > 0)
            list->words[list->count++] = (rook_bytes){start, size};
    }
}

static void drop_repeats(struct bench_words *list)
{
    qsort(list->words, list->count, sizeof *list->words, compare_words);
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        if (kept == 0 || compare_words(&list->words[kept - 1], &list->words[i]) != 0)
            list->words[kept++] = list->words[i];
    }
    list->count = kept;
}

bool bench_words_load(const char *path, struct bench_words *list)
{
    *list = (struct bench_words){0};
    FILE *file = fopen(path, "rb");
    if (!file) {
        bench_complain("%s: %s", path, strerror(errno));
        return false;
    }
    char *text = list->storage = bench_allocate(LARGEST_LIST, 1);
    size_t size = fread(text, 1, LARGEST_LIST, file);
    (void)fclose(file);
    split_lines(text, text + size, list);
    drop_repeats(list);
    if (list->count > 0 && size < LARGEST_LIST)
        return true;
    bench_complain("%s: %s", path, list->count ? "too large for a word list" : "has no words");
    bench_words_free(list);
    return false;
}

void bench_words_free(struct bench_words *list)
{
    free(list->words);
    free(list->storage);
    *list = (struct bench_words){0};
}
