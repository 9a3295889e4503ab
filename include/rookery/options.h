/* The options for creating a structure, and custom allocators. */
#ifndef ROOKERY_OPTIONS_H
#define ROOKERY_OPTIONS_H

#include <rookery/common.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The most entries that `capacity` and the reserve calls accept. */
#define ROOK_MAX_CAPACITY (UINT64_C(1) << 40)

/**
 * A custom allocator.
 *
 * - Any thread may call both functions, concurrently. They must not use the structure that they
 *   serve.
 * - Each block is allocated and released on its own, with the same size and alignment.
 * - Memory need not be zeroed.
 * - `context` must outlive the structure.
 * - If tables have the same functions and context, a write to one may release a block of another.
 */
typedef struct {
    void *(*allocate)(void *context, size_t size, size_t alignment); /**< NULL: no memory. */
    void (*release)(void *context, void *block, size_t size, size_t alignment);
    void *context;
} rook_allocator;

typedef enum {
    ROOK_ENGINE_DEFAULT = 0, /**< The linear engine. */
    ROOK_ENGINE_CHAINED,     /**< Chaining; writers take striped locks. */
    ROOK_ENGINE_LINEAR,      /**< Open addressing; writers are lock-free. */
    ROOK_ENGINE_CUCKOO       /**< Cuckoo hashing with a stash; writers lock two buckets. */
} rook_engine;

/** The order in which the linear engine tries slots. Other engines take only the default. */
typedef enum {
    ROOK_PROBING_DEFAULT = 0, /**< Linear probing, which is the fastest. */
    ROOK_PROBING_LINEAR,
    ROOK_PROBING_QUADRATIC,
    ROOK_PROBING_DOUBLE
} rook_probing;

/**
 * Initialise it with ROOK_OPTIONS_INIT, which sets `size`. Any other `size` is ROOK_INVALID. Zero
 * in any other field selects the default. Passing NULL for the options selects all the defaults.
 */
typedef struct {
    size_t size;
    rook_engine engine;
    size_t capacity;                 /**< Room for this many entries; never shrinks below it. */
    size_t max_bytes;                /**< Growth of memory in use beyond this is ROOK_FULL. */
    uint64_t seed;                   /**< Selects the hash functions. The default is random. */
    const rook_allocator *allocator; /**< Is copied. Provides all of the structure's memory. */
    rook_probing probing;
    uint32_t reserved; /**< Must be zero. */
} rook_options;

#ifdef __cplusplus
#define ROOK_OPTIONS_INIT \
    (rook_options{sizeof(rook_options), ROOK_ENGINE_DEFAULT, 0, 0, 0, {}, ROOK_PROBING_DEFAULT, 0})
#else
/* clang-format off */
#define ROOK_OPTIONS_INIT {.size = sizeof(rook_options)}
/* clang-format on */
#endif

/**
 * Returns the static string "chained", "linear" or "cuckoo", or NULL for an unknown engine. Safe
 * from any thread.
 */
ROOK_API const char *rook_engine_name(rook_engine engine);

/**
 * Finds the engine that rook_engine_name() calls `name`. Safe from any thread.
 *
 * @return ROOK_OK, or ROOK_INVALID if there is none.
 */
ROOK_API rook_status rook_engine_parse(const char *name, rook_engine *engine);

#ifdef __cplusplus
}
#endif

#endif
