#include "adapter/encoding.h"

#include <string.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

enum { POISON = 0xdb };

rook_bytes spell_key(const struct key_file *names, uint64_t key, struct spelling *room)
{
    const rook_bytes *line = names ? key_file_line(names, key) : NULL;
    if (line)
        return *line;
    if (key == 0)
        return (rook_bytes){NULL, 0};

    size_t least = 1 + sizeof key;
    *room = (struct spelling){"\n"};
    memcpy(room->bytes + 1, &key, sizeof key);
    return (rook_bytes){room->bytes, least + key % (sizeof room->bytes - least)};
}

rook_bytes value_encode(rook_bytes key, struct entry entry, struct encoded_value *room)
{
    uint64_t checksum =
        XXH64(&entry, sizeof entry, key.data && key.size ? XXH64(key.data, key.size, 0) : 0);
    room->entry = entry;
    for (size_t i = 0; i < sizeof room->checksum / sizeof checksum; i++)
        room->checksum[i] = checksum;
    return (rook_bytes){room, sizeof *room - checksum % (sizeof room->checksum - sizeof checksum)};
}

bool value_decode(rook_bytes key, rook_bytes value, struct entry *entry)
{
    struct encoded_value room;
    if (value.size < sizeof *entry || (uintptr_t)value.data % _Alignof(struct encoded_value))
        return false;
    *entry = ((const struct encoded_value *)value.data)->entry;
    return same_bytes(value, value_encode(key, *entry, &room));
}

void value_poison(rook_bytes value)
{
    memset((void *)value.data, POISON, value.size);
}
