/* The hash that is keyed by the process's secret. */
#include "base/byte_hash.h"
#include "base/random.h"

#include <rookery/hash.h>

#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/auxv.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

static uint64_t secret[BYTE_SECRET_WORDS];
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
    rook_byte_secret_draw(secret, (random_next(&random[0]) ^ random_next(&random[1])) | 1);
    /* Release pairs with rook_keyed_hash(). */
    atomic_store_explicit(&secret_is_drawn, true, memory_order_release);
}

static NEVER_INLINE uint64_t hash_with_seed_or_draw(rook_bytes key, uint64_t seed)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (seed)
        return XXH3_64bits_withSeed(key.data, key.size, seed);
    pthread_once(&once, draw_secret);
    return byte_hash(secret, key);
}

uint64_t rook_keyed_hash(rook_bytes key, uint64_t seed)
{
    /* Acquire: whoever sees the flag also sees the secret. */
    if (unlikely(seed || !atomic_load_explicit(&secret_is_drawn, memory_order_acquire)))
        return hash_with_seed_or_draw(key, seed);
    return byte_hash(secret, key);
}
