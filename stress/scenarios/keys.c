#include "scenarios/keys.h"

#include "base/bits.h"

enum kind { RISING, FALLING, SPACED, KINDS };

static uint64_t made_up_key(enum kind kind, uint64_t number)
{
    if (kind == SPACED)
        return (number + 1) << 32;
    return kind == RISING ? number : ~number;
}

size_t pool_size(const struct key_file *file)
{
    return max_size(file->count, LEAST_POOL_SIZE);
}

uint64_t pool_key(const struct key_file *file, size_t place)
{
    if (place < file->count)
        return file->hashes[place];
    place -= file->count;
    return made_up_key((enum kind)(place % KINDS), place / KINDS);
}

bool pool_place(const struct key_file *file, uint64_t key, size_t *place)
{
    const uint64_t numbers[KINDS] = {[RISING] = key, [FALLING] = ~key, [SPACED] = (key >> 32) - 1};
    const rook_bytes *line = key_file_line(file, key);
    if (line) {
        *place = (size_t)(line - file->lines);
        return true;
    }

    for (enum kind kind = RISING; kind < KINDS; kind++) {
        if (numbers[kind] < LEAST_POOL_SIZE && made_up_key(kind, numbers[kind]) == key) {
            *place = file->count + numbers[kind] * KINDS + kind;
            return *place < pool_size(file);
        }
    }
    return false;
}
