/* A binary heap of words with the greatest on top. Unlike qsort(), it never allocates. */
#ifndef ROOK_PLACEMENT_HEAP_H
#define ROOK_PLACEMENT_HEAP_H

#include "base/compiler.h"

#include <stdbool.h>
#include <stdint.h>

struct heap {
    uint64_t *words;
    size_t count;
    bool (*less)(uint64_t a, uint64_t b, const void *context);
    const void *context;
};

/* Overwrites the word at `at` with `word`, and lets that sink to its place. */
static ALWAYS_INLINE void heap_sink(struct heap heap, size_t at, uint64_t word)
{
    uint64_t *words = heap.words;
    for (size_t child = 2 * at + 1; child < heap.count; at = child, child = 2 * at + 1) {
        if (child + 1 < heap.count && heap.less(words[child], words[child + 1], heap.context))
            child++;
        if (!heap.less(word, words[child], heap.context))
            break;
        words[at] = words[child];
    }
    words[at] = word;
}

/* Sorts the words, least first. They need not form a heap beforehand. */
static ALWAYS_INLINE void heap_sort(struct heap heap)
{
    for (size_t at = heap.count / 2; at-- > 0;)
        heap_sink(heap, at, heap.words[at]);
    while (heap.count > 1) {
        uint64_t last = heap.words[--heap.count];
        heap.words[heap.count] = heap.words[0];
        heap_sink(heap, 0, last);
    }
}

#endif
