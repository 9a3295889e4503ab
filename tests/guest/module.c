#include "guest/module.h"

#include "engine/flat/draft.h"

static const void *drafts(void)
{
    return rook_drafts;
}

#define NAME_CALL(name) .name = rook_##name,

const struct module guest_module = {FOR_EACH_MODULE_CALL(NAME_CALL).drafts = drafts};
