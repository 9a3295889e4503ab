/*
 * Modules find each other by an ELF note. A symbol would not do: RTLD_LOCAL and version scripts
 * hide those, and a program exports none.
 */
#include "base/module.h"

#include "base/bits.h"

#include <rookery/common.h>

#include <link.h>
#include <string.h>

struct offer {
    const void *scope;
    void *state;
};

extern struct offer rook_module_offers[SHARED_STATES] __attribute__((visibility("hidden")));
__attribute__((used)) struct offer rook_module_offers[SHARED_STATES];

#define NOTE_NAME "Rookery"
#define RELEASE (ROOK_VERSION_MAJOR * 1000000 + ROOK_VERSION_MINOR * 1000 + ROOK_VERSION_PATCH)
#define QUOTE(text) #text
#define TEXT_OF(macro) QUOTE(macro)

struct note {
    ElfW(Nhdr) header; /* its type is the release */
    char name[sizeof NOTE_NAME];
    int32_t distance; /* from here to the offers, which needs no relocation */
};

/* clang-format off */
__asm__(".pushsection .note.rookery, \"a\", %note\n"
        ".balign 4\n"
        ".long 8, 4, " TEXT_OF(RELEASE) "\n"
        ".asciz \"" NOTE_NAME "\"\n"
        ".long rook_module_offers - .\n"
        ".popsection");
/* clang-format on */

/* Returns NULL for any other note. */
static const struct offer *offers_in(const struct note *note)
{
    if (note->header.n_type != RELEASE || note->header.n_namesz != sizeof note->name ||
        memcmp(note->name, NOTE_NAME, sizeof note->name) != 0)
        return NULL;
    return (const struct offer *)((uintptr_t)&note->distance + (uintptr_t)note->distance);
}

struct search {
    enum shared_state state;
    const void *scope;
    void *found;
};

static void search_notes(uintptr_t start, const ElfW(Phdr) * segment, struct search *search)
{
    size_t alignment = max_size(segment->p_align, _Alignof(struct note));
    for (size_t at = 0; at + sizeof(struct note) <= segment->p_memsz;) {
        const struct note *note = (const struct note *)(start + at);
        const struct offer *offers = offers_in(note);
        if (offers && offers[search->state].scope == search->scope)
            search->found = offers[search->state].state;
        at = round_up(at + sizeof note->header + note->header.n_namesz, alignment);
        at = round_up(at + note->header.n_descsz, alignment);
    }
}

static int search_module(struct dl_phdr_info *module, size_t size, void *context)
{
    (void)size;
    struct search *search = context;
    for (size_t i = 0; i < module->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];
        if (segment->p_type == PT_NOTE)
            search_notes(module->dlpi_addr + segment->p_vaddr, segment, search);
    }
    return search->found != NULL;
}

void *rook_share(enum shared_state state, const void *scope, void *own)
{
    struct search search = {state, scope, NULL};
    dl_iterate_phdr(search_module, &search);
    if (search.found)
        return search.found;
    rook_module_offers[state] = (struct offer){scope, own};
    return own;
}
