#include "file/writer.h"

#include "base/assert.h"
#include "base/bits.h"
#include "base/clock.h"
#include "base/memory.h"
#include "base/options.h"
#include "file/descriptor.h"
#include "file/replacement.h"

/* A block is written once it is this full. It has as much room again for the record that fills it.
 */
enum { BLOCK_TARGET = 128 << 10, BLOCK_ROOM = 2 * BLOCK_TARGET };

_Static_assert((int)BLOCK_ROOM <= (int)LARGEST_SHARED_BLOCK, "readers would refuse the block");

struct open_block {
    unsigned char *frame;
    size_t room; /* for records */
    size_t size;
    size_t count;
};

struct rook_file_writer {
    struct file_shape shape;
    rook_status status;
    int reason;        /* errno, for ROOK_IO */
    uint64_t checksum; /* the last one written */
    struct open_block shared;
    struct open_block single; /* for one record that the other has no room for */
    struct file_replacement replacement;
    rook_allocator allocator;
    size_t own_bytes;
    unsigned char shared_frame[FRAME_OVERHEAD + BLOCK_ROOM];
    char path[];
};

static void fail_writer(rook_file_writer *writer, rook_status status)
{
    if (writer->status == ROOK_OK) {
        writer->status = status == ROOK_IO && errno == ENOMEM ? ROOK_NO_MEMORY : status;
        writer->reason = errno;
    }
}

static rook_status writer_status(const rook_file_writer *writer)
{
    if (writer->status == ROOK_IO)
        errno = writer->reason;
    return writer->status;
}

/* Fills in the checksum that ends `bytes`, and writes all of them but the first `written`. */
static void write_checked(rook_file_writer *writer, unsigned char *bytes, size_t size,
                          size_t written)
{
    if (writer->status != ROOK_OK)
        return;
    writer->checksum = rook_checksum(bytes, size - CHECKSUM_BYTES);
    store_64(bytes + size - CHECKSUM_BYTES, writer->checksum);
    if (!rook_file_write_all(writer->replacement.file, bytes + written, size - written))
        fail_writer(writer, ROOK_IO);
}

static void write_saved_header(rook_file_writer *writer)
{
    unsigned char header[SAVED_HEADER_BYTES] = SAVED_MAGIC;
    store_number(header + SAVED_VERSION_AT, SAVED_VERSION, sizeof(uint32_t));
    store_number(header + SAVED_KIND_AT, writer->shape.kind, sizeof(uint32_t));
    store_number(header + SAVED_KEY_SIZE_AT, writer->shape.key_size, sizeof(uint32_t));
    store_number(header + SAVED_VALUE_SIZE_AT, writer->shape.value_size, sizeof(uint32_t));
    store_64(header + SAVED_TIME_AT, wall_clock_nanoseconds());
    write_checked(writer, header, sizeof header, 0);
}

static void write_block(rook_file_writer *writer, struct open_block *block)
{
    store_64(block->frame, writer->checksum);
    store_number(block->frame + FRAME_SIZE_AT, block->size, sizeof(uint32_t));
    store_number(block->frame + FRAME_COUNT_AT, block->count, sizeof(uint32_t));
    write_checked(writer, block->frame, FRAME_OVERHEAD + block->size, CHECKSUM_BYTES);
    block->size = block->count = 0;
}

void rook_file_flush(rook_file_writer *writer)
{
    if (writer->shared.count)
        write_block(writer, &writer->shared);
    if (writer->single.count)
        write_block(writer, &writer->single);
}

static void release_single_block(rook_file_writer *writer)
{
    if (writer->single.frame)
        memory_release(&writer->allocator, writer->single.frame,
                       FRAME_OVERHEAD + writer->single.room, sizeof(uint64_t));
    writer->single = (struct open_block){0};
}

/* NULL without memory. */
static struct open_block *block_with_room(rook_file_writer *writer, size_t size)
{
    if (likely(size <= writer->shared.room - writer->shared.size))
        return &writer->shared;
    if (size > writer->single.room) {
        release_single_block(writer);
        size_t room = round_up(size, BLOCK_ROOM);
        unsigned char *frame =
            memory_allocate(&writer->allocator, FRAME_OVERHEAD + room, sizeof(uint64_t));
        if (!frame)
            return NULL;
        writer->single = (struct open_block){.frame = frame, .room = room};
    }
    return &writer->single;
}

static unsigned char *put_varint(unsigned char *to, uint64_t number)
{
    for (; number >= VARINT_MORE; number >>= VARINT_BITS)
        *to++ = (unsigned char)(number | VARINT_MORE);
    *to++ = (unsigned char)number;
    return to;
}

/* Returns the end of what it wrote. */
static unsigned char *put_record(unsigned char *to, struct file_shape shape,
                                 const struct file_record *record)
{
    ASSERT(shape.key_size == SIZE_VARIES || shape.key_size == record->key.size);
    ASSERT(shape.value_size == SIZE_VARIES || shape.value_size == record->value.size);
    if (shape.key_size == SIZE_VARIES)
        to = put_varint(to, record->key.size);
    if (shape.value_size == SIZE_VARIES)
        to = put_varint(to, record->value.size);
    if (shape.kind == FILE_OF_CACHE) {
        to = put_varint(to, record->life_ns + 1); /* so that "for ever" takes one byte */
        to = put_varint(to, record->ttl_ns + 1);
        to = put_varint(to, record->uses);
    }
    bytes_copy(to, record->key);
    bytes_copy(to + record->key.size, record->value);
    return to + record->key.size + record->value.size;
}

static bool is_flush_due(const rook_file_writer *writer)
{
    return writer->shared.size >= BLOCK_TARGET || writer->single.count;
}

bool rook_file_append(rook_file_writer *writer, const struct file_record *record)
{
    ASSERT(!is_flush_due(writer));
    if (unlikely(record->key.size > ROOK_DICT_MAX_KEY || record->value.size > LARGEST_SAVED_VALUE))
        fail_writer(writer, ROOK_TOO_LARGE);
    if (unlikely(writer->status != ROOK_OK))
        return false;

    struct open_block *block =
        block_with_room(writer, LONGEST_RECORD_HEAD + record->key.size + record->value.size);
    if (unlikely(!block)) {
        fail_writer(writer, ROOK_NO_MEMORY);
        return false;
    }
    unsigned char *records = block->frame + FRAME_RECORDS_AT;
    block->size = (size_t)(put_record(records + block->size, writer->shape, record) - records);
    block->count++;
    return is_flush_due(writer);
}

/* Unless `*made` stays NULL, the caller closes it whatever the status. */
static rook_status begin_writing(const char *path, struct file_shape shape,
                                 const rook_allocator *allocator, rook_file_writer **made)
{
    if (!path)
        return ROOK_INVALID;
    size_t path_bytes = strlen(path) + 1;
    size_t bytes = sizeof(rook_file_writer) + path_bytes;
    rook_file_writer *writer = memory_allocate(allocator, bytes, _Alignof(rook_file_writer));
    if (!writer)
        return ROOK_NO_MEMORY;

    memset(writer, 0, offsetof(rook_file_writer, shared_frame));
    writer->shape = shape;
    writer->shared = (struct open_block){.frame = writer->shared_frame, .room = BLOCK_ROOM};
    writer->allocator = *allocator;
    writer->own_bytes = bytes;
    memcpy(writer->path, path, path_bytes);
    *made = writer;

    if (!rook_file_replacement_begin(&writer->replacement, writer->path, &writer->allocator))
        fail_writer(writer, ROOK_IO);
    write_saved_header(writer);
    return writer_status(writer);
}

rook_status rook_file_writer_commit(rook_file_writer *writer)
{
    if (!writer)
        return ROOK_INVALID;
    rook_file_flush(writer);
    write_block(writer, &writer->shared); /* which is empty, and so marks the end */
    if (writer->status == ROOK_OK && !rook_file_replacement_commit(&writer->replacement))
        fail_writer(writer, ROOK_IO);
    rook_status status = writer_status(writer);
    fail_writer(writer, ROOK_INVALID); /* nothing may follow the end */
    return status;
}

void rook_file_writer_close(rook_file_writer *writer)
{
    if (!writer)
        return;
    int reason = errno;
    rook_file_replacement_end(&writer->replacement);
    release_single_block(writer);
    memory_release(&writer->allocator, writer, writer->own_bytes, _Alignof(rook_file_writer));
    errno = reason;
}

static void close_scoped_writer(rook_file_writer *const *writer)
{
    rook_file_writer_close(*writer);
}

rook_status rook_file_save(const char *path, struct file_shape shape,
                           const rook_allocator *allocator, save_step *step, const void *table)
{
    AT_SCOPE_END(close_scoped_writer) rook_file_writer *writer = NULL;
    rook_cursor cursor = {{0}};
    rook_status status = begin_writing(path, shape, allocator, &writer);
    while (status == ROOK_OK) {
        status = step(table, &cursor, writer);
        if (status == ROOK_OK)
            status = writer_status(writer);
    }
    return status == ROOK_DONE ? rook_file_writer_commit(writer) : status;
}

rook_status rook_file_writer_open(const rook_options *options, const char *path,
                                  rook_file_writer **writer)
{
    struct settings settings;
    if (BEGIN_CREATING(options, &settings, writer) != ROOK_OK)
        return ROOK_INVALID;

    AT_SCOPE_END(close_scoped_writer) rook_file_writer *made = NULL;
    rook_status status = begin_writing(path, DICT_FILE_SHAPE, &settings.allocator, &made);
    if (status == ROOK_OK) {
        *writer = made;
        made = NULL;
    }
    return status;
}

rook_status rook_file_writer_add(rook_file_writer *writer, rook_bytes key, rook_bytes value)
{
    if (!writer)
        return ROOK_INVALID;
    if ((!key.data && key.size) || (!value.data && value.size))
        fail_writer(writer, ROOK_INVALID);
    file_write_record(writer, &(struct file_record){.key = key, .value = value});
    return writer_status(writer);
}
