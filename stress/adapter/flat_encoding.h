/* The bytes that stand for a 64-bit key and a 64-bit value in a rook_flat. */
#ifndef STRESS_ADAPTER_FLAT_ENCODING_H
#define STRESS_ADAPTER_FLAT_ENCODING_H

#include "adapter/table.h"

enum { LONGEST_MADE_UP_KEY = 100 };

struct flat_key {
    unsigned char bytes[LONGEST_MADE_UP_KEY + sizeof(uint64_t)];
};

/*
 * With string keys, the line of `names` that has this hash; `names` may be NULL. Otherwise bytes
 * made up in `room`, at any alignment. Neighbouring keys differ only in their last byte, or also
 * in length. Among fixed keys, 0 is all zeros and all-ones is all ones.
 */
rook_bytes flat_key_encode(struct flat_shape shape, const struct key_file *names, uint64_t key,
                           struct flat_key *room);

/* Returns false for bytes that no key gives. */
bool flat_key_decode(struct flat_shape shape, const struct key_file *names, rook_bytes bytes,
                     uint64_t *key);

/*
 * Each word is the entry's value times an odd number, drawn from its key and the word's place. So
 * any two values of a key differ in every word, which shows a torn one, and adding two encodings
 * word by word, as rook_flat_add() does, gives that of the sum. Writes `size` bytes.
 */
void flat_value_encode(struct entry entry, size_t size, void *bytes);

/*
 * Returns false unless the bytes are one whole value of `key`. Any single word passes, though for
 * another key it gives a value that nobody stored.
 */
bool flat_value_decode(uint64_t key, size_t size, const void *bytes, uint64_t *value);

#endif
