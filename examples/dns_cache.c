/*
 * A DNS-style cache. Each answer lives as long as its record says, and "no such host" is cached
 * too. Threads that miss the same name share one query. The resolver and the clock are made up.
 */
#include <rookery/rookery.h>

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SECOND UINT64_C(1000000000)

enum { CLIENTS = 8, ADDRESS_SIZE = 16, NO_SUCH_HOST_SECONDS = 5 };

static const struct record {
    const char *name;
    const char *address;
    uint64_t seconds;
} zone[] = {{"www.example.com", "192.0.2.10", 300}, {"mail.example.com", "192.0.2.25", 30}, {0}};

static atomic_uint queries;
static _Atomic uint64_t pretended_time;

/* A real program leaves `now_ns` out, and gets the monotonic clock. */
static uint64_t pretended_now(void *context)
{
    (void)context;
    return pretended_time;
}

/* The loader. It runs under no lock, so a slow query holds up no other name. */
static rook_status query(rook_bytes name, rook_cache_draft *draft, void *context)
{
    (void)context;
    queries++;
    struct record answer = {.address = "no such host", .seconds = NO_SUCH_HOST_SECONDS};
    for (const struct record *record = zone; record->name; record++) {
        if (strlen(record->name) == name.size && memcmp(record->name, name.data, name.size) == 0)
            answer = *record;
    }

    size_t size = strlen(answer.address) + 1;
    char *value = rook_cache_draft_value(draft, size, answer.seconds * SECOND);
    if (!value)
        return ROOK_NO_MEMORY;
    memcpy(value, answer.address, size);
    return ROOK_OK; /* any other status, such as for a timeout, is not cached */
}

static const char *resolve(rook_cache *cache, const char *name, char address[ADDRESS_SIZE])
{
    rook_status status = rook_cache_get_or_load(cache, (rook_bytes){name, strlen(name)}, query,
                                                NULL, address, ADDRESS_SIZE, NULL);
    return status == ROOK_OK ? address : rook_strerror(status);
}

static void *client(void *cache)
{
    char address[ADDRESS_SIZE];
    resolve(cache, "www.example.com", address);
    resolve(cache, "mail.example.com", address);
    resolve(cache, "typo.example.com", address);
    return NULL;
}

static void run_clients(rook_cache *cache, uint64_t second)
{
    pretended_time = second * SECOND;
    pthread_t threads[CLIENTS];
    size_t started = 0;
    while (started < CLIENTS && pthread_create(&threads[started], NULL, client, cache) == 0)
        started++;
    for (size_t i = 0; i < started; i++)
        pthread_join(threads[i], NULL);

    char address[ADDRESS_SIZE];
    const char *mail = resolve(cache, "mail.example.com", address);
    printf("after %u s: mail is at %s, %u queries so far\n", (unsigned)second, mail, queries);
}

int main(void)
{
    rook_cache_options options = ROOK_CACHE_OPTIONS_INIT;
    options.max_bytes = 16 << 20;
    options.now_ns = pretended_now;

    rook_cache *cache = NULL;
    rook_status status = rook_cache_create(&options, &cache);
    if (status != ROOK_OK) {
        fprintf(stderr, "dns_cache: %s\n", rook_strerror(status));
        return EXIT_FAILURE;
    }
    run_clients(cache, 0);  /* one query for each name */
    run_clients(cache, 10); /* "no such host" has expired */
    run_clients(cache, 60); /* so it has again, and so has mail */
    rook_cache_destroy(cache);
    return EXIT_SUCCESS;
}
