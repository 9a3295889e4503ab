#include "table/write.h"

#include "reclaim/reclaim.h"
#include "table/directory.h"

NEVER_INLINE rook_status rook_write_finish(struct table *table, struct segment *segment,
                                           uint64_t hash, enum outcome outcome,
                                           enum resizing resizing)
{
    if (changes_size(outcome))
        rook_policy_count(table, segment, hash, outcome, resizing);
    read_end();
    after_write(NO_ADMISSION);
    return ROOK_OK;
}

rook_status rook_write(struct table *table, uint64_t hash, write_attempt *attempt, void *write,
                       enum resizing resizing)
{
    rook_status status = ROOK_OK;
    for (bool forced = false; status == ROOK_OK; read_end()) {
        read_begin();
        struct segment *segment = current_segment(table, hash);
        enum outcome outcome = attempt(table, segment, hash, forced, write);
        if (is_final(outcome))
            return rook_write_finish(table, segment, hash, outcome, resizing);
        status = rook_policy_unblock(table, segment, outcome, &forced);
    }
    after_write(NO_ADMISSION);
    return status;
}
