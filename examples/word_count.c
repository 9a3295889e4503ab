/* Counts words in one shared dict, with a thread for each line of a rhyme. */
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

static rook_dict *counts;

static void check(rook_status status)
{
    if (status == ROOK_OK || status == ROOK_DONE)
        return;
    fprintf(stderr, "word_count: %s\n", rook_strerror(status));
    exit(EXIT_FAILURE);
}

/* Runs again if another thread counts the same word meanwhile, so no count is lost. */
static rook_dict_action add_one(const rook_bytes *current, rook_dict_draft *draft, void *context)
{
    (void)context;
    uint64_t *count = rook_dict_draft_value(draft, sizeof *count);
    if (count)
        *count = current ? *(const uint64_t *)current->data + 1 : 1;
    return ROOK_DICT_STORE;
}

static void *count_words(void *line)
{
    for (const char *word = line; *word; word += strspn(word, " ")) {
        size_t size = strcspn(word, " ");
        check(rook_dict_update(counts, (rook_bytes){word, size}, add_one, NULL));
        word += size;
    }
    return NULL;
}

static void print_if_repeated(rook_bytes word, rook_bytes value, void *context)
{
    (void)context;
    uint64_t count = *(const uint64_t *)value.data;
    if (count > 1)
        printf("%.*s: %" PRIu64 "\n", (int)word.size, (const char *)word.data, count);
}

int main(void)
{
    check(rook_dict_create(NULL, NULL, &counts));

    pthread_t threads[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        if (pthread_create(&threads[i], NULL, count_words, lines[i]) != 0)
            check(ROOK_NO_MEMORY);
    }
    for (size_t i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);

    printf("%zu different words, of which these repeat:\n", rook_dict_size(counts));
    rook_cursor cursor = {{0}};
    rook_status status = ROOK_OK;
    while (status == ROOK_OK)
        status = rook_dict_scan(counts, &cursor, print_if_repeated, NULL);
    check(status);

    rook_dict_destroy(counts);
    return EXIT_SUCCESS;
}
