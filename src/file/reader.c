#include "file/reader.h"

#include "base/assert.h"
#include "base/bits.h"
#include "base/memory.h"
#include "base/options.h"
#include "file/descriptor.h"

enum { CHECKING_ROOM = 256 << 10 };

struct block_head {
    size_t size; /* of its records */
    size_t count;
};

static rook_status refuse_as_foreign(void)
{
    errno = EMEDIUMTYPE;
    return ROOK_CORRUPT;
}

/* Past the magic number, whatever is wrong with a file is damage. */
static rook_status explain_damage(rook_status status)
{
    if (status == ROOK_CORRUPT)
        errno = EBADMSG;
    return status;
}

static rook_status read_saved_header(rook_file_reader *reader)
{
    unsigned char header[SAVED_HEADER_BYTES] = {0};
    size_t size = min_size(reader->file_size, sizeof header);
    rook_status status = rook_file_read_at(reader->file, 0, header, size);
    if (status != ROOK_OK)
        return explain_damage(status);
    if (memcmp(header, PERFECT_MAGIC, MAGIC_BYTES) == 0)
        return ROOK_WRONG_KIND;
    if (memcmp(header, SAVED_MAGIC, min_size(size, MAGIC_BYTES)) != 0)
        return refuse_as_foreign();

    reader->header_checksum = load_64(header + SAVED_CHECKSUM_AT);
    reader->saved_ns = load_64(header + SAVED_TIME_AT);
    uint32_t version = load_32(header + SAVED_VERSION_AT);
    if (size < sizeof header ||
        reader->header_checksum != rook_checksum(header, SAVED_CHECKSUM_AT) || version == 0)
        return explain_damage(ROOK_CORRUPT);
    if (version > SAVED_VERSION)
        return ROOK_NEWER_VERSION;
    bool has_shape = load_32(header + SAVED_KIND_AT) == reader->shape.kind &&
                     load_32(header + SAVED_KEY_SIZE_AT) == reader->shape.key_size &&
                     load_32(header + SAVED_VALUE_SIZE_AT) == reader->shape.value_size;
    return has_shape ? ROOK_OK : ROOK_WRONG_KIND;
}

static void release_frame(rook_file_reader *reader)
{
    if (reader->frame)
        memory_release(&reader->allocator, reader->frame, reader->room, sizeof(uint64_t));
    reader->frame = NULL;
    reader->room = 0;
}

static bool widen_frame(rook_file_reader *reader, size_t room)
{
    if (room <= reader->room)
        return true;
    release_frame(reader);
    reader->frame = memory_allocate(&reader->allocator, room, sizeof(uint64_t));
    if (reader->frame)
        reader->room = room;
    return reader->frame != NULL;
}

static size_t smallest_record(struct file_shape shape)
{
    return (shape.key_size == SIZE_VARIES ? 1 : shape.key_size) +
           (shape.value_size == SIZE_VARIES ? 1 : shape.value_size) +
           (shape.kind == FILE_OF_CACHE ? (size_t)CACHE_NUMBERS : 0);
}

static bool is_possible_block(const rook_file_reader *reader, struct block_head head)
{
    size_t end = reader->offset + FRAME_OVERHEAD + head.size;
    if (head.count == 0)
        return head.size == 0 && end == reader->file_size;
    return end < reader->file_size && head.count <= head.size / smallest_record(reader->shape) &&
           head.size <= (head.count == 1 ? LARGEST_BLOCK : LARGEST_SHARED_BLOCK);
}

static rook_status read_block_head(const rook_file_reader *reader, struct block_head *head)
{
    unsigned char bytes[FRAME_RECORDS_AT];
    rook_status status = rook_file_read_at(reader->file, reader->offset, bytes, sizeof bytes);
    if (status != ROOK_OK)
        return status;
    *head = (struct block_head){load_32(bytes + FRAME_SIZE_AT), load_32(bytes + FRAME_COUNT_AT)};
    return load_64(bytes) == reader->checksum && is_possible_block(reader, *head) ? ROOK_OK
                                                                                  : ROOK_CORRUPT;
}

/* Checks the block and moves past it. Afterwards the frame holds it, if it has the room. */
static rook_status read_block_body(rook_file_reader *reader, struct block_head head)
{
    size_t covered = FRAME_RECORDS_AT + head.size;
    unsigned char stored[CHECKSUM_BYTES];
    rook_status status = rook_checksum_of_range(reader->file, reader->offset, covered,
                                                reader->frame, reader->room, &reader->checksum);
    reader->offset += covered;
    if (status == ROOK_OK)
        status = rook_file_read_at(reader->file, reader->offset, stored, sizeof stored);
    return status == ROOK_OK && load_64(stored) != reader->checksum ? ROOK_CORRUPT : status;
}

void rook_file_rewind(rook_file_reader *reader)
{
    reader->status = ROOK_OK;
    reader->offset = SAVED_CHECKSUM_AT;
    reader->checksum = reader->header_checksum;
    reader->unread_count = 0;
}

static rook_status check_all_blocks(rook_file_reader *reader)
{
    if (!widen_frame(reader, min_size(reader->file_size, CHECKING_ROOM)))
        return ROOK_NO_MEMORY;
    rook_file_rewind(reader);
    struct block_head head;
    do {
        rook_status status = read_block_head(reader, &head);
        if (status == ROOK_OK)
            status = read_block_body(reader, head);
        if (status != ROOK_OK)
            return status;
        reader->records += head.count;
        reader->largest_block = max_size(reader->largest_block, head.size);
    } while (head.count);
    rook_file_rewind(reader);
    return ROOK_OK;
}

rook_status rook_file_open_saved(const char *path, struct file_shape shape,
                                 const rook_allocator *allocator, rook_file_reader **reader)
{
    if (!path)
        return ROOK_INVALID;
    AT_SCOPE_END(close_scoped_reader)
    rook_file_reader *made = memory_allocate(allocator, sizeof *made, _Alignof(rook_file_reader));
    if (!made)
        return ROOK_NO_MEMORY;
    memset(made, 0, sizeof *made);
    made->shape = shape;
    made->file = -1;
    made->allocator = *allocator;

    rook_status status = rook_file_open_regular(path, &made->file, &made->file_size);
    if (status == ROOK_CORRUPT)
        return refuse_as_foreign();
    if (status == ROOK_OK)
        status = read_saved_header(made);
    if (status == ROOK_OK)
        status = explain_damage(check_all_blocks(made));
    if (status == ROOK_OK) {
        *reader = made;
        made = NULL;
    }
    return status;
}

static rook_status load_next_block(rook_file_reader *reader)
{
    struct block_head head;
    rook_status status = read_block_head(reader, &head);
    if (status != ROOK_OK)
        return status;
    if (head.size > reader->largest_block)
        return ROOK_CORRUPT;
    if (!widen_frame(reader, FRAME_RECORDS_AT + reader->largest_block))
        return ROOK_NO_MEMORY;

    status = read_block_body(reader, head);
    reader->unread = (rook_bytes){reader->frame + FRAME_RECORDS_AT, head.size};
    reader->unread_count = head.count;
    return status == ROOK_OK && head.count == 0 ? ROOK_DONE : status;
}

/* Each of these three takes something from the start of `from`, or returns false. */

static ALWAYS_INLINE bool take_bytes(rook_bytes *from, size_t size, rook_bytes *taken)
{
    if (unlikely(size > from->size))
        return false;
    *taken = (rook_bytes){from->data, size};
    *from = (rook_bytes){(const char *)from->data + size, from->size - size};
    return true;
}

static ALWAYS_INLINE bool take_varint(rook_bytes *from, uint64_t *number)
{
    *number = 0;
    rook_bytes next;
    for (unsigned shift = 0; shift < 64 && take_bytes(from, 1, &next); shift += VARINT_BITS) {
        uint64_t byte = *(const unsigned char *)next.data;
        *number |= byte % VARINT_MORE << shift;
        if (likely(byte < VARINT_MORE))
            return *number >> shift == byte; /* or it has overflowed */
    }
    return false;
}

static ALWAYS_INLINE bool take_record(rook_bytes *from, struct file_shape shape,
                                      struct file_record *record)
{
    uint64_t key_size = shape.key_size;
    uint64_t value_size = shape.value_size;
    if (key_size == SIZE_VARIES && !(take_varint(from, &key_size) && key_size <= ROOK_DICT_MAX_KEY))
        return false;
    if (value_size == SIZE_VARIES &&
        !(take_varint(from, &value_size) && value_size <= LARGEST_SAVED_VALUE))
        return false;
    if (shape.kind == FILE_OF_CACHE) {
        if (!take_varint(from, &record->life_ns) || !take_varint(from, &record->ttl_ns) ||
            !take_varint(from, &record->uses))
            return false;
        record->life_ns--;
        record->ttl_ns--;
    }
    return take_bytes(from, key_size, &record->key) && take_bytes(from, value_size, &record->value);
}

static rook_status take_batch(rook_file_reader *reader, size_t count)
{
    struct file_shape shape = reader->shape;
    rook_bytes unread = reader->unread;
    for (size_t i = 0; i < count; i++) {
        if (!take_record(&unread, shape, &reader->batch[i]))
            return ROOK_CORRUPT;
    }
    reader->unread = unread;
    reader->unread_count -= count;
    return reader->unread_count || !unread.size ? ROOK_OK : ROOK_CORRUPT;
}

rook_status rook_file_read_batch(rook_file_reader *reader, size_t most, size_t *count)
{
    ASSERT(most > 0 && most <= RECORDS_IN_BATCH);
    if (reader->status == ROOK_OK && !reader->unread_count) {
        reader->status = load_next_block(reader);
        reader->reason = errno;
    }
    *count = min_size(most, reader->unread_count);
    if (reader->status == ROOK_OK)
        reader->status = take_batch(reader, *count);
    if (reader->status == ROOK_IO)
        errno = reader->reason;
    return explain_damage(reader->status);
}

rook_status rook_file_reader_open(const rook_options *options, const char *path,
                                  rook_file_reader **reader)
{
    struct settings settings;
    if (BEGIN_CREATING(options, &settings, reader) != ROOK_OK)
        return ROOK_INVALID;
    return rook_file_open_saved(path, DICT_FILE_SHAPE, &settings.allocator, reader);
}

size_t rook_file_reader_count(const rook_file_reader *reader)
{
    return reader->records;
}

rook_status rook_file_reader_next(rook_file_reader *reader, rook_bytes *key, rook_bytes *value)
{
    size_t count = 0;
    rook_status status = reader ? rook_file_read_batch(reader, 1, &count) : ROOK_INVALID;
    if (status == ROOK_OK && key)
        *key = reader->batch[0].key;
    if (status == ROOK_OK && value)
        *value = reader->batch[0].value;
    return status;
}

void rook_file_reader_close(rook_file_reader *reader)
{
    if (!reader)
        return;
    int reason = errno;
    close_if_open(&reader->file);
    release_frame(reader);
    memory_release(&reader->allocator, reader, sizeof *reader, _Alignof(rook_file_reader));
    errno = reason;
}
