/*
 * Locking and unlocking an entry that nobody else holds, outside any callback. The processor
 * overlaps the cache misses of successive visits only if each takes few instructions. So these have
 * no stack frame, and leave all else to a function that they jump to.
 */
#include "nodes/lookup.h"
#include "objects/entry_lock.h"
#include "sync/wait.h"

enum { TO_READ_ENTRY = ROOK_ENTRY_SHARED | ROOK_ENTRY_TRACKED };
enum { TO_WRITE_ENTRY = ROOK_ENTRY_EXCLUSIVE | ROOK_ENTRY_TRACKED };

/* Most callbacks are over sooner than a pin could be taken and given up. */
#ifdef ROOK_SCHEDULED
enum { TRIES_WITHOUT_PIN = 1 };
#else
enum { TRIES_WITHOUT_PIN = 16 };
#endif

static NEVER_INLINE uintptr_t try_entry_slowly(const rook_nodes *nodes, uint64_t hash,
                                               unsigned access)
{
    READ_SECTION();
    uint64_t link = link_load(nodes, hash);
    if (link == NO_LINK)
        return 0;
    for (int tries = 0; !is_list(link) && tries < TRIES_WITHOUT_PIN; tries++) {
        if (entry_try_lock(as_node(link), access))
            return link;
        relax();
    }
    return ROOK_ENTRY_UNSURE;
}

static ALWAYS_INLINE uintptr_t try_entry(const rook_nodes *nodes, uint64_t hash,
                                         ptrdiff_t key_offset, unsigned access)
{
    struct section section;
    void *entry = NULL;
    enum lookup lookup =
        unlikely(rook_first_mark) ? LOOKUP_UNSURE : nodes_find_sole(nodes, hash, &section, &entry);
    if (lookup == LOOKUP_MISS) {
        section_close(section);
        return 0;
    }
    if (likely(lookup == LOOKUP_HIT)) {
        prefetch((const char *)entry + key_offset); /* or it would wait for the lock's line */
        uint32_t open = 0;
        /* Acquire, as in entry_lock_from(). */
        bool is_locked = sync_cas_as(lock_word(entry), &open, lock_share(access), acquire);
        section_close(section);
        if (likely(is_locked)) {
            rook_first_mark = mark_for(entry, access);
            return (uintptr_t)entry;
        }
    }
    return try_entry_slowly(nodes, hash, access);
}

uintptr_t rook_entry_try_reading(const rook_nodes *nodes, uint64_t hash, ptrdiff_t key_offset)
{
    return try_entry(nodes, hash, key_offset, TO_READ_ENTRY);
}

uintptr_t rook_entry_try_writing(const rook_nodes *nodes, uint64_t hash, ptrdiff_t key_offset)
{
    return try_entry(nodes, hash, key_offset, TO_WRITE_ENTRY);
}

static ALWAYS_INLINE void end_visit(rook_entry *entry, unsigned access)
{
    uint32_t alone = lock_share(access);
    /* Release, as in change_lock(). */
    if (likely(rook_first_mark == mark_for(entry, access) &&
               sync_cas_as(lock_word(entry), &alone, 0, release)))
        rook_first_mark = 0;
    else
        rook_entry_unlock(entry, access);
}

void rook_entry_end_reading(rook_entry *entry)
{
    end_visit(entry, TO_READ_ENTRY);
}

void rook_entry_end_writing(rook_entry *entry)
{
    end_visit(entry, TO_WRITE_ENTRY);
}
