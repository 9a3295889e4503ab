/*
 * No file, even with right checksums, may make a load leave its bounds, leak, or take memory out of
 * proportion to the file. Each input is loaded as the kind of table that its header names.
 */
#include "file/reader.h"
#include "save/forgery.h"
#include "support/counting_allocator.h"
#include "support/test.h"

#include <sys/mman.h>
#include <unistd.h>

enum { FIXED_MEMORY = 64 << 10, MEMORY_PER_BYTE = 128 };

static rook_status load_as_named(const unsigned char *header, const rook_options *options,
                                 const char *path)
{
    rook_map *map = NULL;
    rook_flat *flat = NULL;
    rook_dict *dict = NULL;
    rook_cache *cache = NULL;
    rook_cache_options limits = {.size = sizeof limits, .max_entries = 4, .table = options};
    uint32_t kind = load_32(header + AT_KIND);
    size_t key_size = load_32(header + AT_KEY_SIZE);
    key_size = key_size > ROOK_FLAT_MAX_KEY ? ROOK_FLAT_STRING : key_size;
    size_t value_size = load_32(header + AT_VALUE_SIZE) % (ROOK_FLAT_MAX_VALUE + 1);

    rook_status status = kind == FILE_OF_MAP ? rook_map_load(options, path, &map)
                         : kind == FILE_OF_FLAT
                             ? rook_flat_load(options, key_size, value_size, path, &flat)
                         : kind == FILE_OF_DICT ? rook_dict_load(options, NULL, path, &dict)
                                                : rook_cache_load(&limits, path, &cache);
    require(status == ROOK_OK || !(map || flat || dict || cache));
    rook_map_destroy(map);
    rook_flat_destroy(flat);
    rook_dict_destroy(dict);
    rook_cache_destroy(cache);
    return status;
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    unsigned char *bytes = calloc(1, size + AT_FIRST_BLOCK);
    int file = memfd_create("saved", 0);
    require(bytes && file >= 0);
    memcpy(bytes, input, size);
    reseal(bytes, size);
    require(write(file, bytes, size) == (ssize_t)size);
    char path[32];
    (void)snprintf(path, sizeof path, "/proc/self/fd/%d", file);

    struct counting_allocator counting;
    counting_init(&counting);
    rook_options options = {.size = sizeof options, .seed = 1, .allocator = &counting.allocator};
    rook_status status = load_as_named(bytes, &options, path);
    require(status == ROOK_OK || status == ROOK_CORRUPT || status == ROOK_WRONG_KIND ||
            status == ROOK_NEWER_VERSION);
    require(counting.blocks == 0 && counting.peak_bytes <= FIXED_MEMORY + MEMORY_PER_BYTE * size);

    close(file);
    free(bytes);
    return 0;
}
