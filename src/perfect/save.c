#include "file/descriptor.h"
#include "file/replacement.h"
#include "perfect/table.h"

static bool write_table(int file, const rook_perfect *table)
{
    unsigned char checksum[CHECKSUM_BYTES];
    store_64(checksum, rook_image_checksum(table->image, table->size));
    return rook_file_write_all(file, table->image, table->size - CHECKSUM_BYTES) &&
           rook_file_write_all(file, checksum, sizeof checksum);
}

rook_status rook_perfect_save(const rook_perfect *table, const char *path)
{
    if (!table || !path)
        return ROOK_INVALID;

    AT_SCOPE_END(rook_file_replacement_end) struct file_replacement replacement;
    bool saved = rook_file_replacement_begin(&replacement, path, &table->allocator) &&
                 write_table(replacement.file, table) && rook_file_replacement_commit(&replacement);
    return saved ? ROOK_OK : ROOK_IO;
}
