/* The bytes that stand for a 64-bit key and a 64-bit value in a dict. */
#ifndef STRESS_ADAPTER_ENCODING_H
#define STRESS_ADAPTER_ENCODING_H

#include "adapter/table.h"

/* Room for a made-up key. */
struct spelling {
    char bytes[64];
};

/*
 * The line of `names` that has this hash, or else a string made up in `room`: an empty one for 0,
 * and otherwise one with a line feed and zero bytes, which no line has.
 */
rook_bytes spell_key(const struct key_file *names, uint64_t key, struct spelling *room);

/* A value. Its length varies with the checksum, and equal entries give equal bytes. */
struct encoded_value {
    struct entry entry;
    uint64_t checksum[6]; /* of the entry and the key's bytes: one copy or more */
};

rook_bytes value_encode(rook_bytes key, struct entry entry, struct encoded_value *room);

/* Returns false unless `value` is aligned, whole, and was encoded for `key`. */
bool value_decode(rook_bytes key, rook_bytes value, struct entry *entry);

/* Overwrites a value so that it no longer decodes. */
void value_poison(rook_bytes value);

#endif
