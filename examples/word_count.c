/* Counts words in one shared table, with a thread for each line of a rhyme. */
#include <rookery/rookery.h>

#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char *const lines[] = {
    "one for sorrow two for joy",
    "three for a girl four for a boy",
    "five for silver six for gold",
    "seven for a secret never to be told",
};

enum { THREADS = sizeof lines / sizeof *lines };

static rook_flat *counts;

static void check(rook_status status)
{
    if (status == ROOK_OK || status == ROOK_DONE)
        return;
    fprintf(stderr, "word_count: %s\n", rook_strerror(status));
    exit(EXIT_FAILURE);
}

static void *count_words(void *line)
{
    const uint64_t one = 1;
    for (const char *word = line; *word; word += strspn(word, " ")) {
        size_t size = strcspn(word, " ");
        check(rook_flat_add(counts, (rook_bytes){word, size}, &one, NULL));
        word += size;
    }
    return NULL;
}

static void print_if_repeated(rook_bytes word, const void *value, void *context)
{
    (void)context;
    uint64_t count;
    memcpy(&count, value, sizeof count);
    if (count > 1)
        printf("%.*s: %" PRIu64 "\n", (int)word.size, (const char *)word.data, count);
}

int main(void)
{
    check(rook_flat_create(NULL, ROOK_FLAT_STRING, sizeof(uint64_t), &counts));

    pthread_t threads[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        if (pthread_create(&threads[i], NULL, count_words, lines[i]) != 0)
            check(ROOK_NO_MEMORY);
    }
    for (size_t i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);

    printf("%zu different words, of which these repeat:\n", rook_flat_size(counts));
    rook_cursor cursor = {{0}};
    rook_status status = ROOK_OK;
    while (status == ROOK_OK)
        status = rook_flat_scan(counts, &cursor, print_if_repeated, NULL);
    check(status);

    rook_flat_destroy(counts);
    return EXIT_SUCCESS;
}
