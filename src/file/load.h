/* Making a table from a saved file. */
#ifndef ROOK_FILE_LOAD_H
#define ROOK_FILE_LOAD_H

#include "file/format.h"
#include "table/table.h"

/* What a load needs of one kind of table. Each function gets the load's `context`. */
struct loader {
    /* Makes the structure, keeps it in the context, and gives the table within it. */
    rook_status (*create)(const rook_options *options, void *context, struct table **table);
    /* Stores up to RECORDS_IN_BATCH records. After ROOK_FULL it may be given the same ones again.
     */
    rook_status (*store)(const struct file_record *records, size_t count, void *context);
    /* Destroys the structure, and sets the context's pointer to it to NULL. */
    void (*discard)(void *context);
};

/* A whole load, as rook_map_load() describes it. A failure has discarded what it created. */
rook_status rook_file_load(const rook_options *options, const char *path, struct file_shape shape,
                           const struct loader *loader, void *context);

#endif
