/* What a structure is created with. */
#ifndef ROOKERY_OPTIONS_H
#define ROOKERY_OPTIONS_H

#include <rookery/common.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The most entries that `capacity` and the reserve calls accept. */
#define ROOK_MAX_CAPACITY (UINT64_C(1) << 40)

/**
 * A source of memory. Both hooks are called from any thread, concurrently, and must not use the
 * structure that they serve. Each block is taken and returned singly, with the same size and
 * alignment. Memory need not be zeroed. `context` must outlive the structure. Where dicts have the
 * same hooks and context, a write to one may release a block of another.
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
 * Start from ROOK_OPTIONS_INIT, which sets `size`. Any other `size` is ROOK_INVALID. Zero in any
 * other field, or NULL for the whole, means the default.
 */
typedef struct {
    size_t size;
    rook_engine engine;
    size_t capacity;                 /**< Room for this many entries; never shrinks below it. */
    size_t max_bytes;                /**< Growth of published memory past this is ROOK_FULL. */
    uint64_t seed;                   /**< Chooses the hash functions; by default, at random. */
    const rook_allocator *allocator; /**< Copied; serves all of the structure's memory. */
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

/** "chained", "linear" or "cuckoo", static; NULL for an unknown engine. Safe from any thread. */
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
