/* The hash that is keyed by the process's secret. */
#include "base/compiler.h"
#include "base/random.h"

#include <rookery/hash.h>

#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/auxv.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

static uint64_t secret[XXH3_SECRET_DEFAULT_SIZE / sizeof(uint64_t)];
static atomic_bool secret_is_drawn;

/*
 * From the random bytes that the kernel gives each process, so that all copies of the library
 * agree. The C library guards the stack with those, and so they are first folded to half their
 * size.
 */
static void draw_secret(void)
{
    uint64_t random[2];
    memcpy(random, (const void *)getauxval(AT_RANDOM), sizeof random);
    uint64_t stream = random_next(&random[0]) ^ random_next(&random[1]);
    for (size_t i = 0; i < sizeof secret / sizeof *secret; i++)
        secret[i] = random_next(&stream);
    /* Release pairs with rook_keyed_hash(). */
    atomic_store_explicit(&secret_is_drawn, true, memory_order_release);
}

uint64_t rook_keyed_hash(rook_bytes key, uint64_t seed)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (unlikely(seed))
        return XXH3_64bits_withSeed(key.data, key.size, seed);
    /* Acquire: whoever sees the flag also sees the secret. */
    if (unlikely(!atomic_load_explicit(&secret_is_drawn, memory_order_acquire)))
        pthread_once(&once, draw_secret);
    return XXH3_64bits_withSecret(key.data, key.size, secret, sizeof secret);
}
