/* A table of HTTP headers, whose names ignore case: the program's own nodes, hash and equality. */
#include <rookery/rookery.h>

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

struct header {
    rook_deferred deferred; /* first, so that its address is the header's */
    const char *name;
    const char *value;
};

/* Where strangers choose the keys, take a seeded family from <rookery/hash.h> instead. */
static uint64_t hash_name(const char *name)
{
    uint64_t hash = 0;
    for (; *name; name++)
        hash = hash * 131 + (uint64_t)tolower((unsigned char)*name);
    return hash;
}

static bool has_name(const void *node, const void *name)
{
    return strcasecmp(((const struct header *)node)->name, name) == 0;
}

static void free_replaced(rook_deferred *deferred)
{
    free(deferred);
}

static rook_status set_header(rook_nodes *headers, const char *name, const char *value)
{
    struct header *header = malloc(sizeof *header);
    if (!header)
        return ROOK_NO_MEMORY;
    *header = (struct header){.name = name, .value = value};

    void *replaced = NULL;
    rook_status status =
        rook_nodes_put(headers, hash_name(name), has_name, name, header, &replaced);
    if (status != ROOK_OK)
        free(header); /* nobody has seen it */
    else if (replaced)
        rook_defer(replaced, free_replaced); /* other threads may still be reading it */
    return status;
}

static void print_header(const rook_nodes *headers, const char *name)
{
    rook_read_begin();
    const struct header *header = rook_nodes_find(headers, hash_name(name), has_name, name);
    printf("%s is %s, among %zu headers\n", name, header ? header->value : "not set",
           rook_nodes_size(headers));
    rook_read_end();
}

static void free_remaining(void *header, void *context)
{
    (void)context;
    free(header);
}

int main(void)
{
    static const char *const lines[][2] = {
        {"Content-Type", "text/plain"}, {"Host", "example.org"}, {"content-type", "text/html"}};

    rook_nodes *headers = NULL;
    rook_status status = rook_nodes_create(NULL, &headers);
    for (size_t i = 0; i < sizeof lines / sizeof *lines && status == ROOK_OK; i++)
        status = set_header(headers, lines[i][0], lines[i][1]);
    if (status == ROOK_OK)
        print_header(headers, "content-TYPE");
    else
        fprintf(stderr, "ignoring_case: %s\n", rook_strerror(status));

    rook_nodes_dispose(headers, free_remaining, NULL);
    rook_barrier(); /* for the header that was replaced */
    return status == ROOK_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
