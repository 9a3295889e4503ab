/* A part of shapes.c: insert, put, add and remove, and the conditional writes of an update. */
#ifndef ROOK_FLAT_WRITE_H
#define ROOK_FLAT_WRITE_H

#include "flat/get.h"

/*
 * The caller's side of a write. For a conditional one `before` holds the expected value at first.
 * `before` may be `operand`, as it is written only at the end.
 */
struct request {
    enum write_kind kind;
    const void *operand;
    void *before;
};

struct written {
    rook_status status;
    bool existed;
};

/* Room for a write's values, as whole words. */
struct values {
    uint64_t operand[MAX_VALUE_WORDS];
    uint64_t expected[MAX_VALUE_WORDS];
    uint64_t before[MAX_VALUE_WORDS];
};

static ALWAYS_INLINE struct flat_write begin_write(struct shape shape, struct request request,
                                                   struct values *values)
{
    for (size_t i = 0; i < value_words(shape); i++)
        values->operand[i] = values->expected[i] = values->before[i] = 0;
    if (!is_removal(request.kind))
        words_from_bytes(values->operand, request.operand, shape.value_size);
    if (is_conditional(request.kind))
        words_from_bytes(values->expected, request.before, shape.value_size);
    return (struct flat_write){.kind = request.kind,
                               .operand = values->operand,
                               .expected = values->expected,
                               .before = values->before};
}

static ALWAYS_INLINE struct written end_write(struct shape shape, struct request request,
                                              const struct flat_write *write)
{
    if (request.before && write->present)
        words_to_bytes(request.before, write->before, shape.value_size);
    else if (request.before && request.kind == WRITE_ADD)
        memset(request.before, 0, shape.value_size);

    if (write_is_accepted(shape, write))
        return (struct written){ROOK_OK, write->present};
    return (struct written){write->present ? ROOK_EXISTS : ROOK_NOT_FOUND, write->present};
}

static NEVER_INLINE struct written flat_write_slow(struct flat_table *flat, rook_bytes bytes,
                                                   const void *operand, void *before,
                                                   enum write_kind kind)
{
    struct request request = {kind, operand, before};
    struct key key;
    struct values values;
    key_prepare(flat->shape, flat->secret, bytes, &key);
    struct flat_write write = begin_write(flat->shape, request, &values);
    rook_status status = rook_flat_write(flat, &key, &write);
    return status == ROOK_OK ? end_write(flat->shape, request, &write)
                             : (struct written){status, false};
}

static ALWAYS_INLINE struct written flat_write_key(struct shape shape, struct flat_table *flat,
                                                   const struct key *key, struct request request)
{
    struct section section;
    struct flat_segment *segment = enter(flat, key->hash, &section);
    if (likely(segment)) {
        struct values values;
        struct flat_write write = begin_write(shape, request, &values);
        write.update_only = is_long(shape, key->bytes);
        enum outcome outcome = flat_write_fast(shape, segment, key, &write);
        if (is_final(outcome)) {
            write_finish_fast(&flat->table, &segment->header, key->hash, outcome, section, ROOK_OK);
            return end_write(shape, request, &write);
        }
        section_close(section);
    }
    return flat_write_slow(flat, key->bytes, request.operand, request.before, request.kind);
}

static ALWAYS_INLINE struct written write_bytes(struct shape shape, struct flat_table *flat,
                                                rook_bytes bytes, struct request request)
{
    rook_status status = check_flat_key(shape, bytes);
    if (unlikely(!request.operand) && shape.value_size > 0 && request.kind != WRITE_REMOVE)
        status = ROOK_INVALID;
    if (status != ROOK_OK)
        return (struct written){status, false};

    struct key key;
    key_prepare(shape, flat->secret, bytes, &key);
    return flat_write_key(shape, flat, &key, request);
}

static ALWAYS_INLINE rook_status report_write(struct written written, bool *existed)
{
    if (existed)
        *existed = written.existed;
    return written.status;
}

#endif
